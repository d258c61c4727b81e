/*
 * The Local Mobility Anchor of TS 29.275. A packet goes in; entries and packets come out through
 * the sessions' sink.
 */
#pragma once

#include "common/rate_limit.h"
#include "control/session/session.h"

struct lma_stats {
	uint64_t binding_updates;
	uint64_t created, refreshed, handed_over, deregistered, expired, revoked;
	uint64_t heartbeats;
	uint64_t rejections[UINT8_MAX + 1]; /* by status */
	uint64_t drops[DROPS];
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
	struct lma_stats stats;
};

struct lma *lma_new(struct sessions *sessions, uint32_t restart_counter);
void lma_free(struct lma *lma);

/* Takes a whole IP packet that came to one of our addresses on an access interface. */
void lma_receive(struct lma *lma, uint16_t interface, struct bytes bytes, struct instant now);
