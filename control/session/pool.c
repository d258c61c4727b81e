#include "control/session/pool.h"

#include <stdlib.h>

#define WORD_BITS 64

void pool_init(struct pool *pool, const struct pool_config *config)
{
	*pool = (struct pool){.config = config, .free = config->count};
	pool->taken = must_calloc(howmany(config->count, WORD_BITS), sizeof(*pool->taken));
}

void pool_free(struct pool *pool)
{
	free(pool->taken);
}

uint64_t pool_next_free(struct pool *pool)
{
	uint32_t at = pool->next;

	if (pool->free == 0)
		return 0;
	for (;;) {
		uint64_t free_bits;

		if (at >= pool->config->count)
			at = 0;
		free_bits = ~pool->taken[at / WORD_BITS] >> at % WORD_BITS;
		if (free_bits & 1)
			break;
		at += free_bits != 0 ? (uint32_t)__builtin_ctzll(free_bits)
				     : WORD_BITS - at % WORD_BITS;
	}
	pool->next = at + 1;
	return pool->config->first + at;
}

void pool_mark(struct pool *pool, uint64_t home, bool taken)
{
	uint64_t at = home - pool->config->first;
	uint64_t bit = 1ULL << at % WORD_BITS;

	if (at >= pool->config->count)
		return;
	if (taken) {
		pool->taken[at / WORD_BITS] |= bit;
		pool->free--;
	} else {
		pool->taken[at / WORD_BITS] &= ~bit;
		pool->free++;
	}
}

bool pool_contains(const struct pool_config *pool, enum family family, uint64_t home)
{
	struct ip_prefix prefix = home_prefix(family, home);

	return ip_prefix_contains(&pool->prefix, &prefix.addr);
}

bool pool_reserves(const struct pool_config *pool, uint64_t home)
{
	return pool->prefix.addr.family == IPV4 &&
	       (home < pool->first || home == ip_prefix_last(&pool->prefix));
}

uint32_t pool_ipv4_router(const struct pool_config *pool)
{
	return (uint32_t)ip_prefix_first(&pool->prefix) + 1;
}
