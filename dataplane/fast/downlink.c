/*
 * From the PDN into the tunnels, in two passes over a burst. The first only prefetches the entry
 * of each destination: it is so short that the cache misses of the whole burst overlap.
 */
#include "dataplane/fast/steps.h"
#include "dataplane/slow/errors.h"
#include "dataplane/slow/input.h"

STEP uint64_t destination_home(enum family family, const struct ether_hdr *ether)
{
	return home_of_value(family, ip_octets_value(family, ip_dst(family, ether + 1)));
}

/* Returns false, with the frame untouched, unless it is a sound packet sent to our MAC. */
STEP bool tunnel(struct forwarder *forwarder, const struct tables *tables,
		 const struct interface *in, enum family family, struct rte_mbuf *frame,
		 struct ether_hdr *ether, struct downlink *entry)
{
	struct packet packet = {frame, (uint8_t *)(ether + 1), 0};
	union tunnel tunnel = tunnel_load(&entry->tunnel);
	const struct path *path = &tables->paths[tunnel.path];

	if (rarely(!is_whole_frame_for(in, frame, ether, ip_hdr_len(family))))
		return false;
	packet.len = ip_checked_len(family, packet.ip, frame->data_len - sizeof(*ether));
	if (rarely(packet.len == 0))
		return false;
	if (rarely(!has_hops_left(family, packet.ip))) {
		refuse_frame(forwarder, in, frame, DROP_TTL_EXPIRED, 0);
	} else if (rarely(packet.len > path->mtu)) {
		refuse_frame(forwarder, in, frame, DROP_TOO_BIG, path->mtu);
	} else {
		spend_hop(family, packet.ip);
		count_traffic(forwarder, &entry->traffic, DOWNLINK, packet.len);
		send_tunneled(forwarder, path, tunnel.key, family, packet);
	}
	return true;
}

STEP bool forward(struct forwarder *forwarder, const struct tables *tables,
		  const struct interface *in, struct rte_mbuf *frame, struct downlink *entry)
{
	struct ether_hdr *ether = frame_start(frame);

	if (ether->type == RTE_BE16(ETHERTYPE_IP))
		return tunnel(forwarder, tables, in, IPV4, frame, ether, entry);
	return usually(ether->type == RTE_BE16(ETHERTYPE_IPV6)) &&
	       tunnel(forwarder, tables, in, IPV6, frame, ether, entry);
}

/* Homes outside the pools' indexes, and all that is for no session. */
static __rte_noinline void forward_unusual(struct forwarder *forwarder, const struct interface *in,
					   struct rte_mbuf *const *frames, size_t count)
{
	struct stray_key keys[BURST];
	void *entries[BURST];

	if (count == 0)
		return;
	for (size_t i = 0; i < count; i++) {
		const struct ether_hdr *ether = frame_start(frames[i]);
		enum family family = ether->type == RTE_BE16(ETHERTYPE_IP) ? IPV4 : IPV6;

		keys[i] = (struct stray_key){destination_home(family, ether), family, in->id};
	}
	entries_find_strays(forwarder->tables, keys, count, entries);
	for (size_t i = 0; i < count; i++)
		if (entries[i] == NULL ||
		    !forward(forwarder, forwarder->tables, in, frames[i], entries[i]))
			input_from_pdn(forwarder, in, frames[i]);
}

/*
 * Goes by where the destination would be. Nothing is checked yet, but every buffer
 * is long enough.
 */
STEP struct downlink *prefetch_entry(const struct interface *in, const struct ether_hdr *ether)
{
	struct downlink *entry =
		ether->type == RTE_BE16(ETHERTYPE_IP)
			? pools_find(&in->pools[IPV4], destination_home(IPV4, ether))
			: pools_find(&in->pools[IPV6], destination_home(IPV6, ether));

	__builtin_prefetch(entry, 1);
	return entry;
}

void forward_downlink(struct forwarder *forwarder, const struct interface *in,
		      struct rte_mbuf *const *frames, size_t count)
{
	const struct tables *tables = forwarder->tables;
	struct rte_mbuf *unusual[BURST];
	struct downlink *entries[BURST];
	size_t unusual_count = 0;

	for (size_t i = 0; i < count; i++)
		entries[i] = prefetch_entry(in, frame_start(frames[i]));
	for (size_t i = 0; i < count; i++)
		if (rarely(entries[i] == NULL || !shared_load(entries[i]->live) ||
			   !forward(forwarder, tables, in, frames[i], entries[i])))
			unusual[unusual_count++] = frames[i];
	forward_unusual(forwarder, in, unusual, unusual_count);
}
