/* A pool of homes. It hands them out in turn, so that a released one is the last to come again. */
#pragma once

#include "common/config/config.h"

struct pool {
	const struct pool_config *config;
	uint64_t *taken; /* a bit a home */
	uint32_t free;
	uint32_t next;
};

void pool_init(struct pool *pool, const struct pool_config *config);
void pool_free(struct pool *pool);

/* A free home, or 0. It stays free until it is marked. */
uint64_t pool_next_free(struct pool *pool);
/* Does nothing for a home that the pool does not hand out. */
void pool_mark(struct pool *pool, uint64_t home, bool taken);

bool pool_contains(const struct pool_config *pool, enum family family, uint64_t home);
/* Whether a home of the pool is an IPv4 network's own, its router's or its broadcast address. */
bool pool_reserves(const struct pool_config *pool, uint64_t home);
uint32_t pool_ipv4_router(const struct pool_config *pool);
