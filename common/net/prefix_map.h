/*
 * Longest-prefix match over a set that does not change: peers, pools, one version of the routes.
 * The prefixes are flattened into ranges and searched without branches. A handful of them fit
 * in one cache line, where an rte_fib takes 32 MB a family however few it holds.
 */
#pragma once

#include "common/net/addr.h"

#define PREFIX_MAP_MISS UINT32_MAX

struct prefix_map {
	/* Range i is from start[i] up to the next start. The first start is always 0. */
	uint32_t *start4;
	uint128_t *start6;
	uint32_t *match[FAMILIES];
	size_t count[FAMILIES];
};

/* Lookups return an index into `prefixes`. Of two equal prefixes the earlier one matches. */
void prefix_map_build(struct prefix_map *map, const struct ip_prefix *prefixes, size_t count);
void prefix_map_free(struct prefix_map *map);

static inline size_t prefix_map_range(const struct prefix_map *map, enum family family,
				      uint128_t value)
{
	size_t at = 0;

	for (size_t left = map->count[family]; left > 1; left -= left / 2) {
		size_t middle = at + left / 2;

		if (family == IPV4)
			at = map->start4[middle] <= (uint32_t)value ? middle : at;
		else
			at = map->start6[middle] <= value ? middle : at;
	}
	return at;
}

static inline uint32_t prefix_map_find(const struct prefix_map *map, enum family family,
				       uint128_t value)
{
	return map->match[family][prefix_map_range(map, family, value)];
}

static inline uint32_t prefix_map_lookup(const struct prefix_map *map, const struct ip_addr *addr)
{
	return prefix_map_find(map, addr->family, ip_addr_value(addr));
}
