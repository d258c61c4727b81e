/* The forwarding entries: one cache line a session, found by uplink key or by home. */
#pragma once

#include <rte_hash.h>

#include "dataplane/table/paths.h"

/* One word, so that no packet leaves with one MAG's key towards another MAG. */
union tunnel {
	struct {
		uint32_t key; /* downlink, in network order */
		uint32_t path;
	};
	uint64_t word;
};

struct entry {
	_Alignas(RTE_CACHE_LINE_SIZE) uint32_t uplink_key;
	uint16_t interface; /* of its PDN */
	bool live; /* is set last and cleared first */
	union tunnel tunnel;
	uint64_t home[FAMILIES];
	struct traffic traffic[DIRECTIONS]; /* the workers write these */
};

_Static_assert(sizeof(struct entry) == RTE_CACHE_LINE_SIZE, "a packet touches one line");

/* What only the main thread needs of a session. */
struct entry_record {
	uint64_t id; /* 0 once the slot can be used again */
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
static inline struct entry *entry_named_by(const struct tables *tables, uint32_t key)
{
	return &tables->entries[MIN(key & tables->slot_mask, tables->max_sessions)];
}

static inline bool entry_has_key(const struct entry *entry, uint32_t key)
{
	return shared_load(entry->live) && entry->uplink_key == key;
}

/* Looks up 1 to RTE_HASH_LOOKUP_BULK_MAX keys, and sets NULL for those that miss. */
void entries_find_strays(const struct tables *tables, const struct stray_key *keys, size_t count,
			 struct entry **out);

/* These three return false for a command that makes no sense. An empty slot is no mistake. */
bool entry_set(struct tables *tables, const struct session_message *message);
bool entry_delete(struct tables *tables, uint64_t slot);
/* Reports what the session has carried since its last report, if anything. */
bool entry_report(struct tables *tables, uint64_t slot);

/* Deletes every entry, and reports nothing. */
void entries_clear(struct tables *tables);
