/*
 * All that the workers look up. Only the main thread writes, through the functions in this
 * folder's other headers, and it calls grace_settle() when it has finished a batch of changes.
 */
#pragma once

#include <sys/queue.h>

#include "common/channel/messages.h"
#include "dataplane/table/grace.h"

/* One word, so that no packet leaves with one MAG's key towards another MAG. */
union tunnel {
	struct {
		uint32_t key; /* downlink, in network order */
		uint32_t path;
	};
	uint64_t word;
};

/*
 * A session has an entry for its uplink, found by key, and one for each home, found by address.
 * A packet thus waits for one cache line, and workers on opposite directions share none.
 */
struct uplink {
	_Alignas(RTE_CACHE_LINE_SIZE) uint32_t key;
	uint16_t interface; /* of its PDN */
	bool live; /* is set last and cleared first */
	union tunnel tunnel; /* where its packets usually come from, and its ICMP errors go */
	uint64_t home[FAMILIES];
	struct traffic traffic; /* the workers write this */
};

struct downlink {
	_Alignas(RTE_CACHE_LINE_SIZE / 2) union tunnel tunnel;
	struct traffic traffic; /* the workers write this */
	bool live;
	bool retiring; /* no longer live, but workers may still be counting on it */
};

/* A pool's direct index: an entry for each of its homes. */
struct pool_index {
	uint64_t first;
	uint64_t count;
	struct downlink *entries;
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
	struct uplink *uplinks; /* by slot, with one more that is never live */
	uint32_t max_sessions;
	uint32_t slot_mask;
	bool filled; /* control has sent every session */
	struct rte_hash *stray_entries; /* by the keys and homes that have no direct index */
	struct path *paths;
	struct rte_hash *neighbors;
	struct interface interfaces[CONFIG_MAX_INTERFACES];

	/* The rest is the main thread's own. */
	_Alignas(RTE_CACHE_LINE_SIZE) struct entry_record *records; /* by slot */
	struct downlink *stray_downlinks; /* by slot and family, for homes outside the indexes */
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

/* The entry for a home, live or not, or NULL if no pool's index covers it. */
static inline struct downlink *pools_find(const struct pools *pools, uint64_t home)
{
	const struct pool_index *pool = pools->list;

	for (size_t left = pools->count; rarely(left > 1); left -= left / 2)
		pool = pool[left / 2].first <= home ? &pool[left / 2] : pool;
	return usually(home - pool->first < pool->count) ? &pool->entries[home - pool->first]
							 : NULL;
}
