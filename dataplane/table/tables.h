/*
 * All that the workers look up. Only the main thread writes, through the functions in this
 * folder's other headers, and it calls grace_settle() when it has finished a batch of changes.
 */
#pragma once

#include <sys/queue.h>

#include "common/channel/messages.h"
#include "dataplane/table/grace.h"

/* A pool's direct index: for each of its homes, 0 or the slot of its session plus 1. */
struct pool_index {
	uint64_t first;
	uint64_t count;
	uint32_t *cells;
};

struct interface {
	uint64_t mac; /* as the first six octets of a frame load into a word */
	uint16_t id;
	uint16_t mtu;
	const struct interface_config *config;
	struct routes *routes;
	size_t address_count[FAMILIES];
	uint128_t addresses[FAMILIES][CONFIG_MAX_ADDRESSES];
	struct prefix_map pool_map;
	struct pool_index *pools;
	size_t pool_count;
};

struct tables {
	const struct config *config;
	struct entry *entries; /* by slot, with one more that is never live */
	uint32_t max_sessions;
	uint32_t slot_mask;
	bool filled; /* control has sent every session */
	struct rte_hash *stray_entries; /* by the keys and homes that have no direct index */
	struct path *paths;
	struct rte_hash *neighbors;
	struct interface interfaces[CONFIG_MAX_INTERFACES];

	/* The rest is the main thread's own. */
	_Alignas(RTE_CACHE_LINE_SIZE) struct entry_record *records; /* by slot */
	uint32_t slots_used; /* none from here up has been set */
	uint32_t paths_used;
	LIST_HEAD(, neighbor) neighbor_list;
	uint32_t neighbor_count;
	bool has_new_next_hop; /* Linux should be asked for it before a packet needs it */
	struct message_sink reports; /* gets the sessions' usage */
	struct grace grace;
};

/* The most that tables_new() takes from DPDK's memory. */
size_t tables_bytes(const struct config *config);

/* `macs` has the MAC of each interface. There are no routes at first. */
struct tables *tables_new(const struct config *config, const struct mac_addr *macs);
void tables_free(struct tables *tables);

static inline bool interface_has_address(const struct interface *interface, enum family family,
					 uint128_t value)
{
	for (size_t i = 0; i < interface->address_count[family]; i++)
		if (family == IPV4 ? (uint32_t)interface->addresses[IPV4][i] == (uint32_t)value
				   : interface->addresses[IPV6][i] == value)
			return true;
	return false;
}

/* The cell of the direct index for an address, or NULL if no pool's index covers it. */
static inline uint32_t *interface_pool_cell(const struct interface *interface, enum family family,
					    uint128_t value)
{
	uint32_t number = prefix_map_find(&interface->pool_map, family, value);
	const struct pool_index *pool;
	uint64_t offset;

	if (number == PREFIX_MAP_MISS)
		return NULL;
	pool = &interface->pools[number];
	offset = home_of_value(family, value) - pool->first;
	return offset < pool->count ? &pool->cells[offset] : NULL;
}
