#include "dataplane/table/tables.h"

#include <stdlib.h>

#include "dataplane/memory.h"
#include "dataplane/table/entries.h"
#include "dataplane/table/hash.h"

#define STRAYS_A_SESSION (1 + FAMILIES)

static size_t uplinks_bytes(const struct config *config)
{
	return ((size_t)config->dataplane.max_sessions + 1) * sizeof(struct uplink);
}

static size_t stray_downlinks_bytes(const struct config *config)
{
	return (size_t)config->dataplane.max_sessions * FAMILIES * sizeof(struct downlink);
}

size_t tables_bytes(const struct config *config)
{
	return uplinks_bytes(config) + CHANNEL_MAX_PATHS * sizeof(struct path) +
	       hash_bytes(STRAYS_A_SESSION * config->dataplane.max_sessions,
			  sizeof(struct stray_key)) +
	       hash_bytes(MAX_NEIGHBORS, sizeof(struct neighbor_key));
}

static int compare_pools(const void *left, const void *right)
{
	const struct pool_index *a = left, *b = right;

	return a->first < b->first ? -1 : 1;
}

static void init_pools(struct interface *interface, const struct config *config, enum family family)
{
	struct pool_index *pools =
		must_calloc(config->apn_count * CONFIG_MAX_POOLS, sizeof(*pools));
	size_t count = 0;

	for (size_t i = 0; i < config->apn_count; i++) {
		const struct apn_config *apn = &config->apns[i];

		for (size_t j = 0; apn->interface == interface->id && j < apn->pool_count; j++) {
			const struct pool_config *pool = &apn->pools[j];

			if (pool->prefix.addr.family == family)
				pools[count++] = (struct pool_index){
					pool->first, pool->count,
					sparse_table_alloc(pool->count * sizeof(struct downlink))};
		}
	}
	qsort(pools, count, sizeof(*pools), compare_pools);
	interface->pools[family] = (struct pools){pools, count};
}

static void free_pools(const struct pools *pools)
{
	for (size_t i = 0; i < pools->count; i++)
		sparse_table_free(pools->list[i].entries,
				  pools->list[i].count * sizeof(struct downlink));
	free(pools->list);
}

static void init_interface(struct tables *tables, uint16_t id, const struct mac_addr *mac)
{
	struct interface *interface = &tables->interfaces[id];
	const struct interface_config *config = &tables->config->interfaces[id];

	interface->id = id;
	interface->config = config;
	interface->mtu = config->mtu;
	memcpy(&interface->mac, mac->octets, MAC_LEN);
	for_each_family(family)
		init_pools(interface, tables->config, family);
	routes_replace(tables, id, NULL, 0);
}

static void discard(void *context, const struct message *message)
{
}

struct tables *tables_new(const struct config *config, const struct mac_addr *macs)
{
	struct tables *tables = table_alloc(sizeof(*tables));

	tables->config = config;
	tables->reports.send = discard;
	grace_init(&tables->grace, config->dataplane.worker_count);
	tables->max_sessions = config->dataplane.max_sessions;
	tables->slot_mask = key_slot_mask(tables->max_sessions);
	tables->uplinks = table_alloc(uplinks_bytes(config));
	tables->stray_downlinks = sparse_table_alloc(stray_downlinks_bytes(config));
	tables->records = must_calloc(tables->max_sessions, sizeof(*tables->records));
	tables->stray_entries = hash_create("sessions", STRAYS_A_SESSION * tables->max_sessions,
					    sizeof(struct stray_key));
	tables->paths = table_alloc(CHANNEL_MAX_PATHS * sizeof(struct path));
	tables->neighbors = hash_create("neighbors", MAX_NEIGHBORS, sizeof(struct neighbor_key));
	for (size_t i = 0; i < config->interface_count; i++)
		init_interface(tables, (uint16_t)i, &macs[i]);
	return tables;
}

void tables_free(struct tables *tables)
{
	grace_settle(&tables->grace);
	for (size_t i = 0; i < tables->config->interface_count; i++) {
		for_each_family(family)
			free_pools(&tables->interfaces[i].pools[family]);
		routes_free(tables->interfaces[i].routes);
	}
	neighbors_free(tables);
	rte_hash_free(tables->neighbors);
	rte_hash_free(tables->stray_entries);
	table_free(tables->paths, CHANNEL_MAX_PATHS * sizeof(struct path));
	table_free(tables->uplinks, uplinks_bytes(tables->config));
	sparse_table_free(tables->stray_downlinks, stray_downlinks_bytes(tables->config));
	free(tables->records);
	grace_free(&tables->grace);
	table_free(tables, sizeof(*tables));
}
