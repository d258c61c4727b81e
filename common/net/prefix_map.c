#include "common/net/prefix_map.h"

#include <stdlib.h>

struct span {
	uint128_t first, last;
	uint32_t match;
};

/* Outer prefixes come before those inside them, and of equal ones the winner comes last. */
static int compare_spans(const void *left, const void *right)
{
	const struct span *a = left, *b = right;

	if (a->first != b->first)
		return a->first < b->first ? -1 : 1;
	if (a->last != b->last)
		return a->last > b->last ? -1 : 1;
	return a->match > b->match ? -1 : 1;
}

/* Starts a range, in place of the last one if that would be empty. */
static void start_range(uint128_t *start, uint32_t *match, size_t *count, uint128_t first,
			uint32_t value)
{
	if (start[*count - 1] != first)
		start[(*count)++] = first;
	match[*count - 1] = value;
}

/* Sweeps the address space upwards, with a stack of the prefixes that are open. */
static size_t flatten(struct span *spans, size_t span_count, uint128_t top, uint128_t *start,
		      uint32_t *match)
{
	struct span *open = must_calloc(span_count + 1, sizeof(*open));
	size_t count = 1, depth = 0;

	qsort(spans, span_count, sizeof(*spans), compare_spans);
	open[0] = (struct span){.last = top, .match = PREFIX_MAP_MISS};
	match[0] = PREFIX_MAP_MISS;
	for (size_t i = 0; i <= span_count; i++) {
		uint128_t next = i < span_count ? spans[i].first : top;

		for (; depth > 0 && open[depth].last < next; depth--)
			start_range(start, match, &count, open[depth].last + 1,
				    open[depth - 1].match);
		if (i < span_count) {
			open[++depth] = spans[i];
			start_range(start, match, &count, next, spans[i].match);
		}
	}
	free(open);
	return count;
}

/* Fills the family's matches and count, and returns its starts. */
static uint128_t *build_family(struct prefix_map *map, enum family family,
			       const struct ip_prefix *prefixes, size_t count)
{
	struct span *spans = must_calloc(count, sizeof(*spans));
	uint128_t *start = must_calloc(2 * count + 1, sizeof(*start));
	struct ip_prefix everything = {.addr.family = (uint8_t)family};
	size_t used = 0;

	for (size_t i = 0; i < count; i++)
		if (prefixes[i].addr.family == family)
			spans[used++] = (struct span){ip_prefix_first(&prefixes[i]),
						      ip_prefix_last(&prefixes[i]), (uint32_t)i};
	map->match[family] = must_calloc(2 * used + 1, sizeof(uint32_t));
	map->count[family] =
		flatten(spans, used, ip_prefix_last(&everything), start, map->match[family]);
	free(spans);
	return start;
}

void prefix_map_build(struct prefix_map *map, const struct ip_prefix *prefixes, size_t count)
{
	uint128_t *wide = build_family(map, IPV4, prefixes, count);

	map->start4 = must_calloc(map->count[IPV4], sizeof(*map->start4));
	for (size_t i = 0; i < map->count[IPV4]; i++)
		map->start4[i] = (uint32_t)wide[i];
	free(wide);
	map->start6 = build_family(map, IPV6, prefixes, count);
}

void prefix_map_free(struct prefix_map *map)
{
	free(map->start4);
	free(map->start6);
	for_each_family(family)
		free(map->match[family]);
}
