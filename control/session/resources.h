/* What no two sessions may share: homes and uplink keys. For session.c alone. */
#pragma once

#include "control/session/session.h"

/* Both may close resting sessions, other than `session`, to get what it needs. */
struct refusal home_take(struct sessions *sessions, struct session *session, enum family family,
			 const struct session_terms *terms);
bool key_take(struct sessions *sessions, struct session *session,
	      const struct session_identity *identity);

/* Does nothing if the session has no home in that family. */
void home_release(struct sessions *sessions, struct session *session, enum family family);
void key_release(struct sessions *sessions, const struct session *session);
