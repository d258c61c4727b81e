/*
 * The steps that uplink, downlink and ICMP errors share. They are inlined with a constant family,
 * so that each family gets code of its own.
 */
#pragma once

#include "common/net/ip.h"
#include "dataplane/fast/forwarder.h"

#define STEP static __rte_always_inline
#define MAC_MASK htole64(0x0000ffffffffffffULL)

STEP struct ether_hdr *frame_start(const struct rte_mbuf *frame)
{
	return rte_pktmbuf_mtod(frame, struct ether_hdr *);
}

/* Whether a frame lies in one buffer, is sent to our MAC and carries at least `min_len` octets. */
STEP bool is_whole_frame_for(const struct interface *in, const struct rte_mbuf *frame,
			     const struct ether_hdr *ether, size_t min_len)
{
	uint64_t start;

	memcpy(&start, ether, sizeof(start));
	return usually(frame->data_len == frame->pkt_len) &&
	       usually(frame->data_len >= sizeof(*ether) + min_len) &&
	       usually((start & MAC_MASK) == in->mac);
}

STEP uint8_t *frame_payload(const struct rte_mbuf *frame)
{
	return rte_pktmbuf_mtod_offset(frame, uint8_t *, sizeof(struct ether_hdr));
}

STEP void frame_set_span(struct rte_mbuf *frame, const void *start, size_t len)
{
	frame->data_off = (uint16_t)((const uint8_t *)start - (const uint8_t *)frame->buf_addr);
	frame->data_len = (uint16_t)len;
	frame->pkt_len = (uint32_t)len;
}

STEP bool has_hops_left(enum family family, const void *ip)
{
	return (family == IPV4 ? ((const struct ipv4_hdr *)ip)->ttl
			       : ((const struct ipv6_hdr *)ip)->hop_limit) > 1;
}

STEP void spend_hop(enum family family, void *ip)
{
	struct ipv4_hdr *v4 = ip;
	uint32_t checksum;

	if (family == IPV6) {
		((struct ipv6_hdr *)ip)->hop_limit--;
		return;
	}
	/* RFC 1624: the checksum rises by what the TTL's word falls. */
	checksum = (uint32_t)v4->checksum + RTE_BE16(0x0100);
	v4->checksum = (uint16_t)(checksum + (checksum >= 0xffff));
	v4->ttl--;
}

/* For counters that one thread writes and another reads. */
STEP void add_traffic(struct traffic *traffic, size_t len)
{
	__atomic_store_n(&traffic->packets, traffic->packets + 1, __ATOMIC_RELAXED);
	__atomic_store_n(&traffic->bytes, traffic->bytes + len, __ATOMIC_RELAXED);
}

STEP void count_traffic(struct forwarder *forwarder, struct traffic *traffic,
			enum direction direction, size_t len)
{
	if (rarely(forwarder->counts_atomically)) {
		__atomic_fetch_add(&traffic->packets, 1, __ATOMIC_RELAXED);
		__atomic_fetch_add(&traffic->bytes, len, __ATOMIC_RELAXED);
	} else {
		add_traffic(traffic, len);
	}
	add_traffic(&forwarder->stats.traffic[direction], len);
}

/* Addresses a frame to its next hop. False, with the frame untouched, while the MAC is unknown. */
STEP bool address_frame(struct ether_hdr *ether, struct neighbor *next_hop)
{
	uint64_t start = next_hop != NULL ? shared_load(next_hop->frame_start) : 0;

	if (rarely(start == 0))
		return false;
	memcpy(ether, &start, sizeof(start));
	return true;
}

/* Sends a frame that is complete but for its destination MAC. */
STEP void send_frame(struct forwarder *forwarder, uint16_t interface, struct neighbor *next_hop,
		     struct rte_mbuf *frame, struct ether_hdr *ether, size_t len)
{
	struct batch *batch = &forwarder->out[interface];

	frame_set_span(frame, ether, len);
	if (rarely(!address_frame(ether, next_hop))) {
		forwarder_hand_off(forwarder, HANDOFF_UNRESOLVED,
				   &forwarder->tables->interfaces[interface], frame);
		return;
	}
	batch->frames[batch->count++] = frame;
}

STEP struct ether_hdr *put_ether_header(const struct interface *out, enum family family,
					uint8_t *ip)
{
	struct ether_hdr *ether = (struct ether_hdr *)ip - 1;

	memcpy(ether->src, &out->mac, MAC_LEN);
	ether->type = htobe16(family_ether_type(family));
	return ether;
}

STEP void send_plain(struct forwarder *forwarder, const struct interface *out,
		     struct neighbor *next_hop, enum family family, struct packet packet)
{
	send_frame(forwarder, out->id, next_hop, packet.frame,
		   put_ether_header(out, family, packet.ip), sizeof(struct ether_hdr) + packet.len);
}

/* Sends a packet as it is, by a route through a gateway or on the link. */
STEP void send_routed(struct forwarder *forwarder, const struct interface *out,
		      const struct route *route, enum family family, struct packet packet)
{
	struct neighbor *next_hop = route->gateway;

	if (route->kind == ROUTE_ON_LINK) {
		struct ip_addr dst = ip_addr_make(family, ip_dst(family, packet.ip));

		next_hop = neighbor_use(forwarder->tables, out->id, &dst);
	}
	send_plain(forwarder, out, next_hop, family, packet);
}

STEP void encapsulate(struct forwarder *forwarder, const struct path *path, enum family outer,
		      uint32_t key, enum family inner, struct packet packet)
{
	/* Whole 16-octet moves: the few octets too many land in the headroom. */
	const size_t copied = roundup(sizeof(struct ether_hdr) + tunnel_overhead(outer), 16);
	struct gre_keyed_hdr *gre = (struct gre_keyed_hdr *)packet.ip - 1;
	uint8_t *ip = packet.ip - tunnel_overhead(outer);
	size_t len = tunnel_overhead(outer) + packet.len;

	memcpy(packet.ip - copied, path->template + PATH_TEMPLATE_LEN - copied, copied);
	gre->type = htobe16(family_ether_type(inner));
	gre->key = key;
	if (outer == IPV4) {
		struct ipv4_hdr *v4 = (void *)ip;
		uint16_t total_len = htobe16((uint16_t)len), id = forwarder->ipv4_id++;

		v4->total_len = total_len;
		v4->id = id;
		v4->checksum = (uint16_t)~checksum_fold32(path->ipv4_sum + total_len + id);
	} else {
		((struct ipv6_hdr *)ip)->payload_len = htobe16((uint16_t)(len - ip_hdr_len(IPV6)));
	}
	send_frame(forwarder, path->ends.interface, shared_load(path->next_hop), packet.frame,
		   (struct ether_hdr *)ip - 1, sizeof(struct ether_hdr) + len);
}

/* Sends a packet that fits the path's MTU through a session's tunnel. */
STEP void send_tunneled(struct forwarder *forwarder, const struct path *path, uint32_t key,
			enum family inner, struct packet packet)
{
	if (path->ends.remote.family == IPV4)
		encapsulate(forwarder, path, IPV4, key, inner, packet);
	else
		encapsulate(forwarder, path, IPV6, key, inner, packet);
}

STEP union tunnel tunnel_load(const union tunnel *tunnel)
{
	return (union tunnel){.word = shared_load(tunnel->word)};
}
