/* What no two sessions may share: homes and uplink keys. For session.c alone. */
#pragma once

#include "control/session/session.h"

/*
 * Both may close resting sessions, other than `session`, to get what it needs. A home that is
 * found stays free until it is set.
 */
struct refusal home_find(struct sessions *sessions, const struct session *session,
			 enum family family, const struct session_terms *terms, uint64_t *out);
bool key_take(struct sessions *sessions, struct session *session,
	      const struct session_identity *identity);

/*
 * Releases the home that the session has in that family, and gives it this one,
 * unless that is 0.
 */
void home_set(struct sessions *sessions, struct session *session, enum family family,
	      uint64_t home);
void key_release(struct sessions *sessions, const struct session *session);
