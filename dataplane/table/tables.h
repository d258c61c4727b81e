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

struct pools {
	struct pool_index *list; /* sorted; with none, one that is empty */
	size_t count;
};

struct interface {
	uint64_t mac; /* as the first six octets of a frame load into a word */
	uint16_t id;
	uint16_t mtu;
	const struct interface_config *config;
	struct routes *routes;
	struct pools pools[FAMILIES];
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

/* The cell of the direct index for a home, or NULL if no pool's index covers it. */
static inline uint32_t *pools_find_cell(const struct pools *pools, uint64_t home)
{
	const struct pool_index *pool = pools->list;

	for (size_t left = pools->count; rarely(left > 1); left -= left / 2)
		pool = pool[left / 2].first <= home ? &pool[left / 2] : pool;
	return usually(home - pool->first < pool->count) ? &pool->cells[home - pool->first] : NULL;
}
