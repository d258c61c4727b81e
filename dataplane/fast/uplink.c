/*
 * Out of the tunnels into the PDN, in two passes over a burst. The first only prefetches the entry
 * that each key names: it is so short that the cache misses of the whole burst overlap.
 */
#include "dataplane/fast/steps.h"
#include "dataplane/slow/errors.h"
#include "dataplane/slow/input.h"

/* All that can go wrong with a packet whose session is known, and destinations on the link. */
static __rte_noinline void route_unusual(struct forwarder *forwarder, struct uplink *entry,
					 enum family family, struct packet packet)
{
	const struct interface *out = &forwarder->tables->interfaces[entry->interface];
	const struct route *route =
		route_find(out, family, ip_octets_value(family, ip_dst(family, packet.ip)));

	if (route->kind > ROUTE_ON_LINK) {
		forwarder_drop(forwarder, packet.frame,
			       route->kind == ROUTE_NONE ? DROP_NO_ROUTE : DROP_BAD_DESTINATION);
	} else if (!has_hops_left(family, packet.ip)) {
		refuse_uplink(forwarder, entry, packet, DROP_TTL_EXPIRED, 0);
	} else if (packet.len > out->mtu) {
		refuse_uplink(forwarder, entry, packet, DROP_TOO_BIG, out->mtu);
	} else {
		spend_hop(family, packet.ip);
		count_traffic(forwarder, &entry->traffic, UPLINK, packet.len);
		send_routed(forwarder, out, route, family, packet);
	}
}

/* `packet.len` is what GRE carries, which may end in padding. */
STEP void route(struct forwarder *forwarder, const struct tables *tables, struct uplink *entry,
		enum family family, struct packet packet)
{
	const struct interface *out = &tables->interfaces[entry->interface];
	uint64_t home = shared_load(entry->home[family]);
	uint8_t *ip = packet.ip;
	struct neighbor *gateway;

	packet.len = ip_checked_len(family, ip, packet.len);
	if (rarely(packet.len == 0)) {
		forwarder_drop(forwarder, packet.frame, DROP_BAD_INNER_PACKET);
		return;
	}
	if (rarely(home_of_value(family, ip_octets_value(family, ip_src(family, ip))) != home ||
		   home == 0)) {
		forwarder_drop(forwarder, packet.frame, DROP_SPOOFED_SOURCE);
		return;
	}
	gateway = route_find(out, family, ip_octets_value(family, ip_dst(family, ip)))->gateway;
	if (rarely(gateway == NULL || !has_hops_left(family, ip) || packet.len > out->mtu)) {
		route_unusual(forwarder, entry, family, packet);
		return;
	}
	spend_hop(family, ip);
	count_traffic(forwarder, &entry->traffic, UPLINK, packet.len);
	send_plain(forwarder, out, gateway, family, packet);
}

STEP void decapsulate(struct forwarder *forwarder, const struct tables *tables,
		      struct uplink *entry, uint16_t type, struct packet packet)
{
	if (likely(type == RTE_BE16(ETHERTYPE_IP)))
		route(forwarder, tables, entry, IPV4, packet);
	else if (usually(type == RTE_BE16(ETHERTYPE_IPV6)))
		route(forwarder, tables, entry, IPV6, packet);
	else
		forwarder_drop(forwarder, packet.frame, DROP_BAD_INNER_PACKET);
}

/* Whether the packet comes back along the session's own path, whose far end is always a peer. */
STEP bool is_from_path(const struct path *path, enum family family, const uint8_t *ip)
{
	size_t len = family_addr_len(family);

	return path->ends.remote.family == family &&
	       memcmp(ip_src(family, ip), path->ends.remote.octets, len) == 0 &&
	       memcmp(ip_dst(family, ip), path->ends.local.octets, len) == 0;
}

/*
 * The usual packet: whole, from the session's MAG, with no option but a key that names its slot.
 * Returns false, with the frame untouched, for any other.
 */
STEP bool forward_usual(struct forwarder *forwarder, const struct tables *tables,
			const struct interface *in, enum family outer, struct rte_mbuf *frame,
			struct ether_hdr *ether, struct uplink *entry)
{
	uint8_t *ip = (uint8_t *)(ether + 1);
	const struct ipv4_hdr *v4 = (const void *)ip;
	const struct gre_keyed_hdr *gre = (const void *)(ip + ip_hdr_len(outer));
	const struct path *path;
	size_t len;

	if (rarely(!is_whole_frame_for(in, frame, ether, tunnel_overhead(outer))))
		return false;
	if (outer == IPV4
		    ? rarely(v4->version_ihl != IPV4_PLAIN || v4->protocol != IPPROTO_GRE ||
			     (v4->fragment & RTE_BE16(IPV4_MORE_FRAGMENTS | IPV4_FRAGMENT_OFFSET)))
		    : rarely(((const struct ipv6_hdr *)ip)->next_header != IPPROTO_GRE))
		return false;
	len = ip_checked_len(outer, ip, frame->data_len - sizeof(*ether));
	if (rarely(len < tunnel_overhead(outer) || gre->flags != RTE_BE16(GRE_KEY) ||
		   !uplink_has_key(entry, be32toh(gre->key))))
		return false;
	path = &tables->paths[tunnel_load(&entry->tunnel).path];
	if (rarely(path->ends.interface != in->id || !is_from_path(path, outer, ip)))
		return false;
	decapsulate(
		forwarder, tables, entry, gre->type,
		(struct packet){frame, ip + tunnel_overhead(outer), len - tunnel_overhead(outer)});
	return true;
}

/* Signalling, ARP, GRE with options or from another peer, given keys and unknown ones. */
static __rte_noinline void forward_unusual(struct forwarder *forwarder, const struct interface *in,
					   struct rte_mbuf *const *frames, size_t count)
{
	const struct tables *tables = forwarder->tables;
	struct tunneled strays[BURST];
	struct stray_key keys[BURST];
	void *entries[BURST];
	size_t stray_count = 0;

	for (size_t i = 0; i < count; i++) {
		struct tunneled *tunneled = &strays[stray_count];
		struct uplink *entry;

		if (!input_from_access(forwarder, in, frames[i], tunneled))
			continue;
		entry = uplink_named_by(tables, tunneled->key);
		if (uplink_has_key(entry, tunneled->key))
			decapsulate(forwarder, tables, entry, tunneled->type, tunneled->inner);
		else
			keys[stray_count++] =
				(struct stray_key){tunneled->key, STRAY_UPLINK_KEY, 0};
	}
	if (stray_count == 0)
		return;
	entries_find_strays(tables, keys, stray_count, entries);
	for (size_t i = 0; i < stray_count; i++) {
		if (entries[i] != NULL)
			decapsulate(forwarder, tables, entries[i], strays[i].type, strays[i].inner);
		else
			refuse_unknown_key(forwarder, in, strays[i].inner.frame);
	}
}

/* Goes by where the key would be. Nothing is checked yet, but every buffer is long enough. */
STEP struct uplink *prefetch_entry(const struct tables *tables, const struct ether_hdr *ether)
{
	enum family outer = ether->type == RTE_BE16(ETHERTYPE_IP) ? IPV4 : IPV6;
	const struct gre_keyed_hdr *gre =
		(const void *)((const uint8_t *)(ether + 1) + ip_hdr_len(outer));
	struct uplink *entry = uplink_named_by(tables, be32toh(gre->key));

	__builtin_prefetch(entry, 1);
	return entry;
}

void forward_uplink(struct forwarder *forwarder, const struct interface *in,
		    struct rte_mbuf *const *frames, size_t count)
{
	const struct tables *tables = forwarder->tables;
	struct rte_mbuf *unusual[BURST];
	struct uplink *entries[BURST];
	size_t unusual_count = 0;

	for (size_t i = 0; i < count; i++)
		entries[i] = prefetch_entry(tables, frame_start(frames[i]));
	for (size_t i = 0; i < count; i++) {
		struct rte_mbuf *frame = frames[i];
		struct ether_hdr *ether = frame_start(frame);
		bool forwarded = false;

		if (likely(ether->type == RTE_BE16(ETHERTYPE_IP)))
			forwarded = forward_usual(forwarder, tables, in, IPV4, frame, ether,
						  entries[i]);
		else if (usually(ether->type == RTE_BE16(ETHERTYPE_IPV6)))
			forwarded = forward_usual(forwarder, tables, in, IPV6, frame, ether,
						  entries[i]);
		if (rarely(!forwarded))
			unusual[unusual_count++] = frame;
	}
	if (unusual_count > 0)
		forward_unusual(forwarder, in, unusual, unusual_count);
}
