/* The frames that the fast path has no use for, sorted one at a time in the worker. */
#pragma once

#include "dataplane/fast/forwarder.h"

/* A peer's keyed GRE packet. The frame is still as it came. */
struct tunneled {
	struct packet inner; /* all that GRE carries, unchecked */
	uint32_t key;
	uint16_t type; /* an EtherType, in network order */
};

/* Returns true for a peer's keyed GRE, and disposes of any other frame. */
bool input_from_access(struct forwarder *forwarder, const struct interface *in,
		       struct rte_mbuf *frame, struct tunneled *out);

/* Disposes of a frame that is for no session. */
void input_from_pdn(struct forwarder *forwarder, const struct interface *in,
		    struct rte_mbuf *frame);
