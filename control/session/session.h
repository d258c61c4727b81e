/*
 * The PDN connection, whatever protocol made it. It owns the addresses, the keys and the timer,
 * and it alone tells the data plane about them. A protocol keeps its own state by slot.
 */
#pragma once

#include "common/clock.h"
#include "common/log.h"
#include "common/text.h"
#include "common/wire/elements.h"
#include "control/session/apn.h"
#include "control/session/paths.h"
#include "control/session/timers.h"

#define NO_CONNECTION_ID 0xff

struct session;

struct protocol {
	const char *name;
	/* The session's timer ran out. NULL if the protocol sets none. */
	void (*timeout)(void *context, struct session *session, struct instant now);
	/* The operator ends an active session. NULL if there is nobody to tell. */
	void (*revoke)(void *context, struct session *session, struct instant now);
	void *context;
};

enum session_state {
	SESSION_FREE,
	SESSION_ACTIVE,
	/*
	 * Over for the subscriber and the operator, and gone from the data plane, but remembered
	 * with its homes and key. It gives way to any new session that needs what it holds.
	 */
	SESSION_RESTING,
};

struct session {
	uint64_t id; /* never used twice while the process lives */
	enum session_state state;
	uint8_t connection_id; /* TS 29.275 5.8.2 */
	uint8_t access_type; /* RFC 5213 8.5; 0 if nobody has said */
	struct bytes nai;
	struct bytes elements; /* packed */
	struct apn *apn;
	const struct protocol *protocol;
	struct path *path;
	uint64_t home[FAMILIES];
	uint32_t uplink_key;
	uint32_t downlink_key;
	uint32_t charging_id;
	struct traffic traffic[DIRECTIONS];
	TAILQ_ENTRY(session) list; /* of the free slots, or of its APN's resting sessions */
};

struct sessions {
	const struct config *config;
	struct message_sink sink;
	struct entropy entropy;
	struct apn *apns;
	struct paths paths;
	struct timers timers;
	struct session *slots;
	uint32_t slots_used; /* none from here up has ever held a session */
	struct session_list free;
	uint32_t free_count;
	uint32_t active_count;
	uint32_t last_charging_id;
	struct slot_index by_nai;
	struct slot_index by_home[FAMILIES];
	struct slot_index by_key; /* only keys that do not name their slot */
};

struct session_identity {
	const struct protocol *protocol;
	struct bytes nai; /* is copied */
	struct apn *apn;
	bool uplink_key_given;
	uint32_t uplink_key;
};

struct home_request {
	bool wanted; /* one that is held and not wanted is released */
	uint64_t home; /* 0: the one that is held, or else any */
};

/* What can change in a session's life. */
struct session_terms {
	struct tunnel_ends ends;
	uint32_t downlink_key;
	struct home_request homes[FAMILIES];
	bool outside_pools; /* a requested home need not lie in one of the APN's pools */
};

enum refusal_reason {
	REFUSED_NOTHING,
	REFUSED_SESSIONS_FULL,
	REFUSED_APN_FULL,
	REFUSED_PATHS_FULL,
	REFUSED_KEY_HELD,
	REFUSED_POOL_EMPTY,
	REFUSED_HOME_HELD,
	REFUSED_HOME_FORBIDDEN,
};

struct refusal {
	enum refusal_reason reason;
	enum family family; /* for the last three reasons */
};

struct sessions *sessions_new(const struct config *config, struct message_sink sink,
			      struct entropy entropy);
void sessions_free(struct sessions *sessions);

/*
 * Both do all of it or nothing, and may close resting sessions other than the one in hand.
 * A resting session that is updated is active again.
 */
struct refusal session_open(struct sessions *sessions, const struct session_identity *identity,
			    const struct session_terms *terms, struct session **out);
struct refusal session_update(struct sessions *sessions, struct session *session,
			      const struct session_terms *terms);

/* Keeps a copy of the `given` elements, and of the others those that stand before `kept_before`. */
void session_set_elements(struct session *session, const struct elements *given,
			  enum element kept_before);

void session_rest(struct sessions *sessions, struct session *session);
void session_close(struct sessions *sessions, struct session *session);
/* The operator's way to end an active session: through its protocol. */
void session_revoke(struct sessions *sessions, struct session *session, struct instant now);

void session_set_timer(struct sessions *sessions, const struct session *session, uint64_t at_ms);
/* Runs at most `budget` of the timers that are due. Returns whether it used all of it. */
bool sessions_run_timers(struct sessions *sessions, struct instant now, unsigned int budget);

/* Sends a slot's session, if it is active, to a data plane that does not have it. */
void session_refill(const struct sessions *sessions, uint32_t slot);
/* Asks the data plane for a usage report, and adds one that has come. */
void session_query_usage(const struct sessions *sessions, const struct session *session);
void sessions_add_usage(struct sessions *sessions, const struct usage_message *usage);

/* Lookups find resting sessions too, and return NULL if there is none. */
struct session *session_by_id(const struct sessions *sessions, uint64_t id);
/* A subscriber's sessions, one after the other: `after` is NULL for the first. */
struct session *session_by_nai(const struct sessions *sessions, struct bytes nai,
			       const struct session *after);
struct apn *sessions_find_apn(const struct sessions *sessions, const struct apn_name *name);

static inline uint32_t session_slot(const struct sessions *sessions, const struct session *session)
{
	return (uint32_t)(session - sessions->slots);
}

#define log_subscriber(level, nai, format, ...) \
	log_at(level, "subscriber \"%s\": " format, text_printable(nai).str, ##__VA_ARGS__)
