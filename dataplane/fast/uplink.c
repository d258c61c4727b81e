/*
 * Out of the tunnels into the PDN, in two passes over a burst: parse and prefetch the entry that
 * the key names, then check and route.
 */
#include "dataplane/fast/steps.h"
#include "dataplane/slow/errors.h"
#include "dataplane/slow/input.h"

/* The common case: an unfragmented packet from a peer, with no option but the GRE key. */
STEP bool parse(const struct prefix_map *peers, const struct interface *in, enum family family,
		struct rte_mbuf *frame, struct tunneled *out)
{
	uint8_t *ip = frame_payload(frame);
	size_t len = ip_checked_len(family, ip, frame->data_len - sizeof(struct ether_hdr));
	const struct gre_keyed_hdr *gre = (const void *)(ip + ip_hdr_len(family));
	const struct ipv4_hdr *v4 = (const void *)ip;

	if (unlikely(len < tunnel_overhead(family)))
		return false;
	if (family == IPV4) {
		if (unlikely(v4->version_ihl != IPV4_PLAIN || v4->protocol != IPPROTO_GRE ||
			     (v4->fragment & RTE_BE16(IPV4_MORE_FRAGMENTS | IPV4_FRAGMENT_OFFSET))))
			return false;
	} else if (unlikely(((const struct ipv6_hdr *)ip)->next_header != IPPROTO_GRE)) {
		return false;
	}
	/* TS 29.275 6.3: any peer may send a session's uplink. */
	if (unlikely(gre->flags != RTE_BE16(GRE_KEY) ||
		     !interface_has_address(in, family,
					    ip_octets_value(family, ip_dst(family, ip))) ||
		     prefix_map_find(peers, family, ip_octets_value(family, ip_src(family, ip))) ==
			     PREFIX_MAP_MISS))
		return false;
	*out = (struct tunneled){
		.frame = frame,
		.inner = ip + tunnel_overhead(family),
		.key = be32toh(gre->key),
		.room = (uint16_t)(len - tunnel_overhead(family)),
		.type = gre->type,
	};
	return true;
}

STEP void route(struct forwarder *forwarder, struct entry *entry, enum family family,
		const struct tunneled *tunneled)
{
	const struct interface *out = &forwarder->tables->interfaces[entry->interface];
	uint8_t *ip = tunneled->inner;
	struct packet packet = {tunneled->frame, ip, ip_checked_len(family, ip, tunneled->room)};
	uint64_t home = shared_load(entry->home[family]);
	const struct route *route;

	if (unlikely(packet.len == 0)) {
		forwarder_drop(forwarder, packet.frame, DROP_BAD_INNER_PACKET);
		return;
	}
	if (unlikely(home_of_value(family, ip_octets_value(family, ip_src(family, ip))) != home ||
		     home == 0)) {
		forwarder_drop(forwarder, packet.frame, DROP_SPOOFED_SOURCE);
		return;
	}
	route = route_find(out, family, ip_octets_value(family, ip_dst(family, ip)));
	if (unlikely(route->kind > ROUTE_ON_LINK)) {
		forwarder_drop(forwarder, packet.frame,
			       route->kind == ROUTE_NONE ? DROP_NO_ROUTE : DROP_BAD_DESTINATION);
	} else if (unlikely(!has_hops_left(family, ip))) {
		refuse_uplink(forwarder, entry, tunneled, DROP_TTL_EXPIRED, 0);
	} else if (unlikely(packet.len > out->mtu)) {
		refuse_uplink(forwarder, entry, tunneled, DROP_TOO_BIG, out->mtu);
	} else {
		spend_hop(family, ip);
		count_traffic(forwarder, entry, UPLINK, packet.len);
		send_routed(forwarder, out, route, family, packet);
	}
}

STEP void decapsulate(struct forwarder *forwarder, struct entry *entry,
		      const struct tunneled *tunneled)
{
	if (tunneled->type == RTE_BE16(ETHERTYPE_IP))
		route(forwarder, entry, IPV4, tunneled);
	else if (tunneled->type == RTE_BE16(ETHERTYPE_IPV6))
		route(forwarder, entry, IPV6, tunneled);
	else
		forwarder_drop(forwarder, tunneled->frame, DROP_BAD_INNER_PACKET);
}

/* Keys that do not name their slot: those that the operator gave, and unknown ones. */
static __rte_noinline void forward_strays(struct forwarder *forwarder, const struct interface *in,
					  const struct tunneled *const *strays, size_t count)
{
	struct stray_key keys[BURST];
	struct entry *entries[BURST];

	if (count == 0)
		return;
	for (size_t i = 0; i < count; i++)
		keys[i] = (struct stray_key){strays[i]->key, STRAY_UPLINK_KEY, 0};
	entries_find_strays(forwarder->tables, keys, count, entries);
	for (size_t i = 0; i < count; i++) {
		if (entries[i] != NULL)
			decapsulate(forwarder, entries[i], strays[i]);
		else
			refuse_unknown_key(forwarder, in, strays[i]->frame);
	}
}

void forward_uplink(struct forwarder *forwarder, const struct interface *in,
		    struct rte_mbuf *const *frames, size_t count)
{
	const struct tables *tables = forwarder->tables;
	const struct prefix_map *peers = &tables->config->lma.peers;
	const struct tunneled *strays[BURST];
	struct tunneled arrivals[BURST];
	struct entry *named[BURST];
	size_t parsed = 0, stray_count = 0;

	for (size_t i = 0; i < count; i++) {
		uint16_t type = frame_type_for_us(in, frames[i]);
		struct tunneled *arrival = &arrivals[parsed];
		bool plain = type == RTE_BE16(ETHERTYPE_IP)
				     ? parse(peers, in, IPV4, frames[i], arrival)
				     : type == RTE_BE16(ETHERTYPE_IPV6) &&
					       parse(peers, in, IPV6, frames[i], arrival);

		if (likely(plain) || input_from_access(forwarder, in, frames[i], arrival)) {
			named[parsed] = entry_named_by(tables, arrival->key);
			__builtin_prefetch(named[parsed++], 1);
		}
	}

	for (size_t i = 0; i < parsed; i++) {
		struct entry *entry = named[i];

		if (likely(shared_load(entry->live) && entry->uplink_key == arrivals[i].key))
			decapsulate(forwarder, entry, &arrivals[i]);
		else
			strays[stray_count++] = &arrivals[i];
	}
	if (unlikely(stray_count > 0))
		forward_strays(forwarder, in, strays, stray_count);
}
