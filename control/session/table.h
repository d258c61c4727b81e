/* The slots that sessions live in. For session.c alone. */
#pragma once

#include "control/session/session.h"

/* A slot in the state SESSION_FREE, or NULL. It may close a resting session to get one. */
struct session *slot_take(struct sessions *sessions);
void slot_release(struct sessions *sessions, struct session *session);

/* Gives the session in a slot its id and its NAI, by which it is found from then on. */
void slot_enroll(struct sessions *sessions, struct session *session, struct bytes nai);
