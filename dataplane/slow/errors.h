/*
 * Dropping a packet and telling its sender why. The ICMP error is made in the worker, in the
 * packet's own buffer, within a rate limit. `reason` is DROP_TTL_EXPIRED, DROP_TOO_BIG or
 * DROP_UNKNOWN_KEY.
 */
#pragma once

#include "dataplane/fast/forwarder.h"

/* Refuses a frame's outermost packet, and answers through the interface that it came in on. */
void refuse_frame(struct forwarder *forwarder, const struct interface *in, struct rte_mbuf *frame,
		  enum drop reason, uint16_t mtu);
/* Refuses the packet inside a tunnel, and answers through that tunnel. */
void refuse_uplink(struct forwarder *forwarder, const struct uplink *entry, struct packet inner,
		   enum drop reason, uint16_t mtu);

/* TS 29.275 7.6.2. */
void refuse_unknown_key(struct forwarder *forwarder, const struct interface *in,
			struct rte_mbuf *frame);
