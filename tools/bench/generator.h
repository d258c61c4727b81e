/* Stands in for a port's receive side: writes each packet anew, for a session drawn at random. */
#pragma once

#include "tools/bench/scenario.h"

#define GENERATOR_BUFFERS 512 /* used in turn, as a receive ring's are */
#define GENERATOR_BYTES (4UL << 20)
#define GENERATOR_HEADERS 128 /* the most that stands before the payload */

struct generator {
	const struct scenario *scenario;
	struct rte_mempool *pool;
	struct rte_mbuf *buffers[GENERATOR_BUFFERS];
	size_t next;
	uint64_t random;
	uint8_t template[GENERATOR_HEADERS];
	uint16_t frame_len;
	uint32_t inner_sum, outer_sum; /* of the IPv4 headers, without what is drawn */
	uint32_t slots[BURST]; /* whom the last burst was for */
};

void generator_init(struct generator *generator, const struct scenario *scenario);
void generator_free(struct generator *generator);

/* BURST frames, which stay the generator's. */
struct rte_mbuf *const *generator_burst(struct generator *generator);

/* Where the inner packet starts in a frame that goes in. */
static inline size_t generator_inner_at(enum direction direction, enum family outer)
{
	return sizeof(struct ether_hdr) + (direction == UPLINK ? tunnel_overhead(outer) : 0);
}
