/*
 * The Mobility Header on the network (TS 29.275 4.2): in UDP over IPv4, which is control plane A,
 * or straight over IPv6, which is B.
 */
#pragma once

#include "common/channel/messages.h"
#include "common/net/ip.h"
#include "common/wire/mh.h"

/* Where a message came from, and so where its answer goes. */
struct remote {
	struct tunnel_ends ends;
	uint16_t port; /* control plane A */
};

/* Finds and checks the Mobility Header, or says why the packet is to be dropped. */
bool transport_unwrap(const struct ip_packet *packet, uint16_t interface, struct remote *from,
		      struct bytes *mh, enum drop *problem);

void transport_send(const struct message_sink *sink, const struct remote *to,
		    const struct mh_message *message);

/* ICMPv6 Parameter Problem about the field at `offset` in the packet's Mobility Header. */
void transport_send_bad_field(const struct message_sink *sink, const struct ip_packet *packet,
			      uint16_t interface, size_t offset);
