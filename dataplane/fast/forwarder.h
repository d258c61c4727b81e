/*
 * What a worker does to a burst of frames, apart from any port: frames go in, and each comes out
 * in one of the batches or is freed with a drop counted. kedge-bench drives the same code.
 */
#pragma once

#include <rte_mbuf.h>

#include "common/rate_limit.h"
#include "dataplane/table/entries.h"

#define BURST 64

_Static_assert(BURST <= RTE_HASH_LOOKUP_BULK_MAX, "a burst's strays are one lookup");

/* An IP packet, and the buffer that it lies in. */
struct packet {
	struct rte_mbuf *frame;
	uint8_t *ip;
	size_t len;
};

struct batch {
	size_t count;
	struct rte_mbuf *frames[BURST];
};

/* Frames for the main thread. Their `port` field holds an interface's number. */
enum handoff_queue {
	HANDOFF_LINUX, /* for the TAP of the interface that it came in on */
	HANDOFF_SIGNALLING, /* for control; an IP packet with no Ethernet header */
	HANDOFF_UNRESOLVED, /* ready to leave, but for the MAC of its next hop */
	HANDOFF_QUEUES,
};

struct forwarder {
	const struct tables *tables;
	bool counts_atomically; /* other workers count on the same entries */
	uint16_t ipv4_id;
	struct batch handoff[HANDOFF_QUEUES];
	struct batch out[CONFIG_MAX_INTERFACES];
	struct rate_limit unknown_key_errors, other_errors, strangers;
	_Alignas(RTE_CACHE_LINE_SIZE) struct stats_message stats;
};

void forwarder_init(struct forwarder *forwarder, const struct tables *tables);

/* Takes at most BURST frames from one interface. The caller empties the batches after each. */
void forward_burst(struct forwarder *forwarder, const struct interface *in,
		   struct rte_mbuf *const *frames, size_t count);

/* Its two halves. */
void forward_uplink(struct forwarder *forwarder, const struct interface *in,
		    struct rte_mbuf *const *frames, size_t count);
void forward_downlink(struct forwarder *forwarder, const struct interface *in,
		      struct rte_mbuf *const *frames, size_t count);

void forwarder_drop(struct forwarder *forwarder, struct rte_mbuf *frame, enum drop reason);
void forwarder_hand_off(struct forwarder *forwarder, enum handoff_queue queue,
			const struct interface *interface, struct rte_mbuf *frame);
