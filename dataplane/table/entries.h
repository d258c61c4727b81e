/* Setting, finding and deleting the sessions' entries, and reporting what they have counted. */
#pragma once

#include <rte_hash.h>

#include "dataplane/table/paths.h"

/* What only the main thread needs of a session. */
struct entry_record {
	uint64_t id; /* 0 once the slot can be used again */
	struct downlink *downlinks[FAMILIES];
	struct traffic released; /* what the homes that it no longer has carried */
	struct traffic reported[DIRECTIONS];
};

/* Finds an entry that no direct index covers: a given uplink key, or a home outside the pools. */
struct stray_key {
	uint64_t value;
	uint32_t kind; /* a family, or STRAY_UPLINK_KEY */
	uint32_t interface;
};
#define STRAY_UPLINK_KEY FAMILIES

/* The entry that a key of our own choosing names. It may be dead, or have another key. */
static inline struct uplink *uplink_named_by(const struct tables *tables, uint32_t key)
{
	return &tables->uplinks[MIN(key & tables->slot_mask, tables->max_sessions)];
}

static inline bool uplink_has_key(const struct uplink *entry, uint32_t key)
{
	return shared_load(entry->live) && entry->key == key;
}

/* Looks up 1 to RTE_HASH_LOOKUP_BULK_MAX keys. Each gives an uplink, a downlink or NULL. */
void entries_find_strays(const struct tables *tables, const struct stray_key *keys, size_t count,
			 void **out);

/* These three return false for a command that makes no sense. An empty slot is no mistake. */
bool entry_set(struct tables *tables, const struct session_message *message);
bool entry_delete(struct tables *tables, uint64_t slot);
/* Reports what the session has carried since its last report, if anything. */
bool entry_report(struct tables *tables, uint64_t slot);

/* All that the session in a slot has carried. */
struct traffic entry_traffic(const struct tables *tables, uint32_t slot, enum direction direction);

/* Deletes every entry, and reports nothing. */
void entries_clear(struct tables *tables);
