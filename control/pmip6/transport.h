/*
 * The Mobility Header on the network (TS 29.275 4.2). Control plane A is UDP over IPv4, and B is
 * IPv6. C is an older form of A: B's packet inside IPv4, with or without UDP.
 */
#pragma once

#include "common/channel/messages.h"
#include "common/net/ip.h"
#include "common/wire/mh.h"

/* What a message is wrapped in, besides the IP header between the two ends. */
struct wrapping {
	uint16_t local_port, remote_port; /* 0 without UDP */
	bool inner_ipv6; /* control plane C */
};

/* Where a message came from, and so where its answer goes. */
struct remote {
	struct tunnel_ends ends;
	struct wrapping wrapping;
	/* Of the inner IPv6 header. Left zeroed, they stand for the ends' IPv4-mapped addresses. */
	struct ip_addr inner_local, inner_remote;
};

/* Finds and checks the Mobility Header, or says why the packet is to be dropped. */
bool transport_unwrap(const struct ip_packet *packet, uint16_t interface, struct remote *from,
		      struct bytes *mh, enum drop *problem);

void transport_send(const struct message_sink *sink, const struct remote *to,
		    const struct mh_message *message);

/* ICMPv6 Parameter Problem about the field at `offset` in the packet's Mobility Header. */
void transport_send_bad_field(const struct message_sink *sink, const struct ip_packet *packet,
			      uint16_t interface, size_t offset);
