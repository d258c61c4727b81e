/* An APN at run time: its pools, and the sessions whose homes it may take back. */
#pragma once

#include <sys/queue.h>

#include "control/session/pool.h"

TAILQ_HEAD(session_list, session);

struct apn {
	const struct apn_config *config;
	struct pool pools[CONFIG_MAX_POOLS];
	uint32_t active_count;
	struct session_list resting; /* the oldest first */
};

void apn_init(struct apn *apn, const struct apn_config *config);
void apn_free(struct apn *apn);

bool apn_offers(const struct apn *apn, enum family family);
/* The pool whose prefix holds this home, or NULL. */
struct pool *apn_pool_of(struct apn *apn, enum family family, uint64_t home);
/* A free home from the first pool that has one, or 0. */
uint64_t apn_next_free(struct apn *apn, enum family family);
