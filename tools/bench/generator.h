/*
 * Stands in for the ports. As a driver does, it takes buffers from a pool to receive into, and
 * returns them some bursts after they were sent. Each packet is written anew, for a session drawn
 * at random.
 */
#pragma once

#include "tools/bench/scenario.h"

#define GENERATOR_BURSTS_IN_FLIGHT 8
#define GENERATOR_BYTES (4UL << 20)
#define GENERATOR_HEADERS 128 /* the most that stands before the payload */

struct generator {
	const struct scenario *scenario;
	struct rte_mempool *pool;
	struct rte_mbuf *received[BURST];
	struct batch in_flight[GENERATOR_BURSTS_IN_FLIGHT];
	size_t oldest;
	uint64_t random;
	uint8_t template[GENERATOR_HEADERS];
	uint16_t frame_len;
	uint32_t inner_sum, outer_sum; /* of the IPv4 headers, without what is drawn */
	uint32_t slots[BURST]; /* whom the last burst was for */
};

void generator_init(struct generator *generator, const struct scenario *scenario);
void generator_free(struct generator *generator);

/* BURST frames. The list is good until the next call. */
struct rte_mbuf *const *generator_receive(struct generator *generator);
/* Empties the batch, and returns the octets that were in it. */
uint64_t generator_transmit(struct generator *generator, struct batch *batch);

/* Where the inner packet starts in a frame that goes in. */
static inline size_t generator_inner_at(enum direction direction, enum family outer)
{
	return sizeof(struct ether_hdr) + (direction == UPLINK ? tunnel_overhead(outer) : 0);
}
