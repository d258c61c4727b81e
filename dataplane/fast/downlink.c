/*
 * From the PDN into the tunnels, in three passes over a burst. Each pass prefetches what the
 * next one reads, so that the cache misses of a whole burst overlap.
 */
#include "dataplane/fast/steps.h"
#include "dataplane/slow/errors.h"
#include "dataplane/slow/input.h"

struct arrival {
	struct packet packet;
	const uint32_t *cell;
	struct entry *entry;
};

static const uint32_t empty_cell;

STEP bool parse(const struct interface *in, enum family family, struct rte_mbuf *frame,
		struct arrival *out)
{
	uint8_t *ip = frame_payload(frame);
	size_t len = ip_checked_len(family, ip, frame->data_len - sizeof(struct ether_hdr));
	const uint32_t *cell;

	if (unlikely(len == 0))
		return false;
	cell = interface_pool_cell(in, family, ip_octets_value(family, ip_dst(family, ip)));
	out->packet = (struct packet){frame, ip, len};
	out->cell = likely(cell != NULL) ? cell : &empty_cell;
	__builtin_prefetch(cell);
	return true;
}

STEP void tunnel(struct forwarder *forwarder, const struct interface *in, struct entry *entry,
		 enum family family, struct packet packet)
{
	union tunnel tunnel = entry_tunnel(entry);
	const struct path *path = &forwarder->tables->paths[tunnel.path];

	if (unlikely(!has_hops_left(family, packet.ip))) {
		refuse_downlink(forwarder, in, packet.frame, DROP_TTL_EXPIRED, 0);
	} else if (unlikely(packet.len > path->mtu)) {
		refuse_downlink(forwarder, in, packet.frame, DROP_TOO_BIG, path->mtu);
	} else {
		spend_hop(family, packet.ip);
		count_traffic(forwarder, entry, DOWNLINK, packet.len);
		send_tunneled(forwarder, path, tunnel.key, family, packet);
	}
}

/* Looks in the hash table for the packets that the direct index has no entry for. */
static __rte_noinline void find_strays(const struct tables *tables, const struct interface *in,
				       struct arrival *arrivals, size_t count)
{
	struct stray_key keys[BURST];
	struct entry *entries[BURST];
	struct arrival *strays[BURST];
	size_t stray_count = 0;

	for (size_t i = 0; i < count; i++) {
		const uint8_t *ip = arrivals[i].packet.ip;
		enum family family = ip_family(ip);

		if (arrivals[i].cell != &empty_cell)
			continue;
		keys[stray_count] = (struct stray_key){
			home_of_value(family, ip_octets_value(family, ip_dst(family, ip))), family,
			in->id};
		strays[stray_count++] = &arrivals[i];
	}
	if (stray_count == 0)
		return;
	entries_find_strays(tables, keys, stray_count, entries);
	for (size_t i = 0; i < stray_count; i++)
		strays[i]->entry = entries[i];
}

void forward_downlink(struct forwarder *forwarder, const struct interface *in,
		      struct rte_mbuf *const *frames, size_t count)
{
	struct entry *entries = forwarder->tables->entries;
	struct arrival arrivals[BURST];
	bool all_found = true;
	size_t parsed = 0;

	for (size_t i = 0; i < count; i++) {
		uint16_t type = frame_type_for_us(in, frames[i]);
		struct arrival *arrival = &arrivals[parsed];

		if (likely(type == RTE_BE16(ETHERTYPE_IP)
				   ? parse(in, IPV4, frames[i], arrival)
				   : type == RTE_BE16(ETHERTYPE_IPV6) &&
					     parse(in, IPV6, frames[i], arrival)))
			parsed++;
		else
			input_from_pdn(forwarder, in, frames[i]);
	}

	for (size_t i = 0; i < parsed; i++) {
		uint32_t cell = shared_load(*arrivals[i].cell);

		if (likely(cell != 0)) {
			arrivals[i].entry = &entries[cell - 1];
			__builtin_prefetch(arrivals[i].entry, 1);
		} else {
			arrivals[i].entry = NULL;
			all_found = false;
		}
	}
	if (unlikely(!all_found))
		find_strays(forwarder->tables, in, arrivals, parsed);

	for (size_t i = 0; i < parsed; i++) {
		struct packet packet = arrivals[i].packet;

		if (unlikely(arrivals[i].entry == NULL))
			input_from_pdn(forwarder, in, packet.frame);
		else if (ip_family(packet.ip) == IPV4)
			tunnel(forwarder, in, arrivals[i].entry, IPV4, packet);
		else
			tunnel(forwarder, in, arrivals[i].entry, IPV6, packet);
	}
}
