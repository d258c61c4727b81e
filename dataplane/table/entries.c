#include "dataplane/table/entries.h"

#include "dataplane/table/hash.h"

void entries_find_strays(const struct tables *tables, const struct stray_key *keys, size_t count,
			 struct entry **out)
{
	const void *pointers[RTE_HASH_LOOKUP_BULK_MAX];
	void *found[RTE_HASH_LOOKUP_BULK_MAX];
	uint64_t hits = 0;

	for (size_t i = 0; i < count; i++)
		pointers[i] = &keys[i];
	rte_hash_lookup_bulk_data(tables->stray_entries, pointers, (uint32_t)count, &hits, found);
	for (size_t i = 0; i < count; i++) {
		out[i] = hits & 1ULL << i ? found[i] : NULL;
		__builtin_prefetch(out[i], 1);
	}
}

static void link_stray(struct tables *tables, struct stray_key key, struct entry *entry)
{
	if (entry != NULL)
		hash_add(tables->stray_entries, &key, entry);
	else
		hash_remove(tables->stray_entries, &key, &tables->grace);
}

/* Makes a home lead to `target`, or to nothing if that is NULL. */
static void link_home(struct tables *tables, uint16_t interface, enum family family, uint64_t home,
		      struct entry *target)
{
	uint32_t *cell;

	if (home == 0)
		return;
	cell = pools_find_cell(&tables->interfaces[interface].pools[family], home);
	if (cell != NULL)
		shared_store(*cell, target != NULL ? (uint32_t)(target - tables->entries) + 1 : 0);
	else
		link_stray(tables, (struct stray_key){home, family, interface}, target);
}

static void set_home(struct tables *tables, struct entry *entry, enum family family, uint64_t home)
{
	if (entry->home[family] == home)
		return;
	link_home(tables, entry->interface, family, entry->home[family], NULL);
	shared_store(entry->home[family], home);
	link_home(tables, entry->interface, family, home, entry);
}

static void set_live(struct tables *tables, struct entry *entry, bool live)
{
	shared_store(entry->live, live);
	if (entry_named_by(tables, entry->uplink_key) != entry)
		link_stray(tables, (struct stray_key){entry->uplink_key, STRAY_UPLINK_KEY, 0},
			   live ? entry : NULL);
}

static bool makes_sense(const struct tables *tables, const struct session_message *message)
{
	const struct config *config = tables->config;
	const struct entry *entry;

	if (message->slot >= tables->max_sessions || message->id == 0 ||
	    message->home[IPV4] > UINT32_MAX || message->path >= CHANNEL_MAX_PATHS ||
	    !tables->paths[message->path].in_use || message->interface >= config->interface_count ||
	    config->interfaces[message->interface].role != ROLE_PDN)
		return false;
	entry = &tables->entries[message->slot];
	return !entry->live ||
	       (tables->records[message->slot].id == message->id &&
		entry->uplink_key == message->uplink_key && entry->interface == message->interface);
}

bool entry_set(struct tables *tables, const struct session_message *message)
{
	union tunnel tunnel = {{htobe32(message->downlink_key), message->path}};
	struct entry *entry;

	if (!makes_sense(tables, message))
		return false;
	entry = &tables->entries[message->slot];
	if (!entry->live) {
		if (tables->records[message->slot].id != 0)
			grace_settle(&tables->grace);
		tables->records[message->slot].id = message->id;
		tables->slots_used = MAX(tables->slots_used, message->slot + 1);
		entry->uplink_key = message->uplink_key;
		entry->interface = message->interface;
	}
	shared_store(entry->tunnel.word, tunnel.word);
	for_each_family(family)
		set_home(tables, entry, family, message->home[family]);
	if (!entry->live)
		set_live(tables, entry, true);
	return true;
}

bool entry_report(struct tables *tables, uint64_t slot)
{
	struct entry_record *record;
	struct message message;
	bool any = false;

	if (slot >= tables->max_sessions)
		return false;
	record = &tables->records[slot];
	for (size_t i = 0; i < DIRECTIONS; i++) {
		const struct traffic *counted = &tables->entries[slot].traffic[i];
		struct traffic *news = &message.usage.traffic[i];

		news->packets = shared_load(counted->packets) - record->reported[i].packets;
		news->bytes = shared_load(counted->bytes) - record->reported[i].bytes;
		record->reported[i].packets += news->packets;
		record->reported[i].bytes += news->bytes;
		any |= news->packets > 0 || news->bytes > 0;
	}
	if (any) {
		message_init(&message, MSG_USAGE);
		message.usage.id = record->id;
		tables->reports.send(tables->reports.context, &message);
	}
	return true;
}

static void wipe(void *context, uint32_t slot)
{
	struct tables *tables = context;

	tables->entries[slot] = (struct entry){0};
	tables->records[slot] = (struct entry_record){0};
}

/* No worker counts on the entry any longer, so this report is exact. */
static void report_and_wipe(void *tables, uint32_t slot)
{
	entry_report(tables, slot);
	wipe(tables, slot);
}

/* The entry keeps its homes for the packets that are already on their way through it. */
static void retire(struct tables *tables, uint32_t slot, grace_callback *finish)
{
	struct entry *entry = &tables->entries[slot];

	if (!entry->live)
		return;
	set_live(tables, entry, false);
	for_each_family(family)
		link_home(tables, entry->interface, family, entry->home[family], NULL);
	grace_defer(&tables->grace, finish, tables, slot);
}

bool entry_delete(struct tables *tables, uint64_t slot)
{
	if (slot >= tables->max_sessions)
		return false;
	retire(tables, (uint32_t)slot, report_and_wipe);
	return true;
}

void entries_clear(struct tables *tables)
{
	for (uint32_t slot = 0; slot < tables->slots_used; slot++)
		retire(tables, slot, wipe);
	grace_settle(&tables->grace);
	tables->slots_used = 0;
}
