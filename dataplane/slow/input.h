/* The frames that the fast path has no use for, sorted one at a time in the worker. */
#pragma once

#include "dataplane/fast/forwarder.h"

/* A peer's keyed GRE packet. The frame is still as it came. */
struct tunneled {
	struct rte_mbuf *frame;
	uint8_t *inner;
	uint32_t key;
	uint16_t room; /* from `inner` on */
	uint16_t type; /* an EtherType, in network order */
};

/* Returns true for GRE with options or extension headers, and disposes of any other frame. */
bool input_from_access(struct forwarder *forwarder, const struct interface *in,
		       struct rte_mbuf *frame, struct tunneled *out) __rte_cold;

/* Disposes of a frame that is for no session. */
void input_from_pdn(struct forwarder *forwarder, const struct interface *in,
		    struct rte_mbuf *frame) __rte_cold;
