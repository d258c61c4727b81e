/*
 * The Local Mobility Anchor of TS 29.275. A packet goes in; entries and packets come out through
 * the sessions' sink.
 */
#pragma once

#include "common/rate_limit.h"
#include "control/pmip6/transport.h"
#include "control/session/session.h"

struct lma_stats {
	uint64_t binding_updates;
	uint64_t created, refreshed, handed_over, deregistered, expired, revoked, cleared;
	uint64_t heartbeats;
	uint64_t rejections[UINT8_MAX + 1]; /* by status */
	uint64_t drops[DROPS];
};

/* A MAG at the far end of one path. */
struct peer {
	struct remote remote;
	bool has_sessions; /* the rest counts only if it has */
	bool down; /* it has missed too many heartbeats */
	bool has_restart_counter;
	uint32_t restart_counter;
	uint32_t epoch; /* rises with each response, and is noted in each binding that is granted */
	uint32_t lost_below; /* the MAG has lost the bindings of epochs before this one */
	uint32_t doubted_below; /* and may have lost these */
	uint32_t sequence; /* of the last request */
	uint32_t unanswered;
	uint64_t next_request_ms;
	uint64_t clear_at_ms; /* while it is down */
};

struct lma {
	const struct lma_config *config;
	struct sessions *sessions;
	struct protocol protocol;
	struct binding *bindings; /* by slot */
	uint32_t restart_counter;
	uint16_t revocation_sequence;
	uint32_t
		revoking[UINT16_MAX + 1]; /* the slot that each sequence number was last used for */
	struct rate_limit errors;

	struct peer peers[CHANNEL_MAX_PATHS]; /* by path */
	bool peers_changed; /* which of them have sessions; for whoever stores that to reset */
	struct remote former_peers[CHANNEL_MAX_PATHS]; /* to be told of our restart */
	uint32_t former_peer_count;
	uint32_t announcements; /* sent so far, in rounds through the former peers */
	uint64_t next_announcement_ms;
	uint32_t heartbeat_sequence;
	uint32_t round_at;
	uint64_t next_round_ms;
	uint32_t slots_to_clear; /* those below it may hold lost or doubted bindings */

	struct lma_stats stats;
};

struct lma *lma_new(struct sessions *sessions, uint32_t restart_counter);
void lma_free(struct lma *lma);

/* Takes a whole IP packet that came to one of our addresses on an access interface. */
void lma_receive(struct lma *lma, uint16_t interface, struct bytes bytes, struct instant now);

/*
 * Sends heartbeats and clears the sessions of lost peers. Returns whether there is
 * more to do now.
 */
bool lma_tick(struct lma *lma, struct instant now);

/* A peer that had sessions before the restart, and is to be told of it. */
void lma_add_former_peer(struct lma *lma, const struct remote *peer);
