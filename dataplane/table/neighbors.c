#include "dataplane/table/neighbors.h"

#include <stdlib.h>

#include "common/log.h"
#include "dataplane/table/hash.h"

struct neighbor *neighbor_find(const struct tables *tables, uint16_t interface,
			       const struct ip_addr *addr)
{
	struct neighbor_key key = {.interface = interface, .addr = *addr};
	void *neighbor;

	return rte_hash_lookup_data(tables->neighbors, &key, &neighbor) >= 0 ? neighbor : NULL;
}

struct neighbor *neighbor_use(const struct tables *tables, uint16_t interface,
			      const struct ip_addr *addr)
{
	struct neighbor *neighbor = neighbor_find(tables, interface, addr);

	if (neighbor != NULL && !shared_load(neighbor->used))
		shared_store(neighbor->used, true);
	return neighbor;
}

static struct neighbor *find_or_add(struct tables *tables, uint16_t interface,
				    const struct ip_addr *addr)
{
	struct neighbor *neighbor = neighbor_find(tables, interface, addr);

	if (neighbor != NULL)
		return neighbor;
	if (tables->neighbor_count == MAX_NEIGHBORS) {
		log_warning("no room for neighbour %s: there are %d", ip_addr_text(addr).str,
			    MAX_NEIGHBORS);
		return NULL;
	}
	neighbor = must_calloc(1, sizeof(*neighbor));
	neighbor->key = (struct neighbor_key){.interface = interface, .addr = *addr};
	tables->neighbor_count++;
	LIST_INSERT_HEAD(&tables->neighbor_list, neighbor, list);
	hash_add(tables->neighbors, &neighbor->key, neighbor);
	return neighbor;
}

static void free_neighbor(void *neighbor, uint32_t unused)
{
	free(neighbor);
}

static void remove_if_idle(struct tables *tables, struct neighbor *neighbor)
{
	if (neighbor->holders > 0 || neighbor->frame_start != 0)
		return;
	tables->neighbor_count--;
	LIST_REMOVE(neighbor, list);
	hash_remove(tables->neighbors, &neighbor->key, &tables->grace);
	grace_defer(&tables->grace, free_neighbor, neighbor, 0);
}

struct neighbor *neighbor_hold(struct tables *tables, uint16_t interface,
			       const struct ip_addr *addr)
{
	struct neighbor *neighbor = find_or_add(tables, interface, addr);

	if (neighbor != NULL && neighbor->holders++ == 0 && neighbor->frame_start == 0)
		tables->has_new_next_hop = true;
	return neighbor;
}

void neighbor_release(struct tables *tables, struct neighbor *neighbor)
{
	if (neighbor == NULL)
		return;
	neighbor->holders--;
	remove_if_idle(tables, neighbor);
}

void neighbor_learn(struct tables *tables, uint16_t interface, const struct ip_addr *addr,
		    const struct mac_addr *mac, bool confirmed)
{
	struct neighbor *neighbor = find_or_add(tables, interface, addr);
	uint8_t octets[2 * MAC_LEN];
	uint64_t frame_start;

	if (neighbor == NULL)
		return;
	memcpy(octets, mac->octets, MAC_LEN);
	memcpy(octets + MAC_LEN, &tables->interfaces[interface].mac, MAC_LEN);
	memcpy(&frame_start, octets, sizeof(frame_start));
	shared_store(neighbor->frame_start, frame_start);
	neighbor->confirmed = confirmed;
	neighbor->in_last_dump = true;
}

void neighbor_forget(struct tables *tables, struct neighbor *neighbor)
{
	shared_store(neighbor->frame_start, 0);
	neighbor->confirmed = false;
	remove_if_idle(tables, neighbor);
}

void neighbors_free(struct tables *tables)
{
	for (struct neighbor *neighbor = LIST_FIRST(&tables->neighbor_list), *next;
	     neighbor != NULL; neighbor = next) {
		next = LIST_NEXT(neighbor, list);
		free(neighbor);
	}
}
