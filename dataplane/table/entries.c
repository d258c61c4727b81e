#include "dataplane/table/entries.h"

#include "dataplane/table/hash.h"

void entries_find_strays(const struct tables *tables, const struct stray_key *keys, size_t count,
			 void **out)
{
	const void *pointers[RTE_HASH_LOOKUP_BULK_MAX];
	uint64_t hits = 0;

	for (size_t i = 0; i < count; i++)
		pointers[i] = &keys[i];
	rte_hash_lookup_bulk_data(tables->stray_entries, pointers, (uint32_t)count, &hits, out);
	for (size_t i = 0; i < count; i++) {
		if (!(hits & 1ULL << i))
			out[i] = NULL;
		__builtin_prefetch(out[i], 1);
	}
}

static void add_counted(struct traffic *sum, const struct traffic *counted)
{
	sum->packets += shared_load(counted->packets);
	sum->bytes += shared_load(counted->bytes);
}

static struct downlink *stray_downlink(const struct tables *tables, uint32_t slot,
				       enum family family)
{
	return &tables->stray_downlinks[(size_t)slot * FAMILIES + family];
}

static struct stray_key home_key(const struct uplink *uplink, enum family family)
{
	return (struct stray_key){uplink->home[family], family, uplink->interface};
}

/* Returns false if another session has the home. */
static bool open_downlink(struct tables *tables, uint32_t slot, enum family family, uint64_t home)
{
	struct uplink *uplink = &tables->uplinks[slot];
	struct downlink *indexed =
		pools_find(&tables->interfaces[uplink->interface].pools[family], home);
	struct downlink *downlink =
		indexed != NULL ? indexed : stray_downlink(tables, slot, family);
	struct stray_key key;

	if (downlink->retiring)
		grace_settle(&tables->grace);
	if (downlink->live)
		return false;
	tables->records[slot].downlinks[family] = downlink;
	downlink->tunnel = uplink->tunnel;
	shared_store(downlink->live, true);
	shared_store(uplink->home[family], home);
	key = home_key(uplink, family);
	if (indexed == NULL)
		hash_add(tables->stray_entries, &key, downlink);
	return true;
}

static void retire_downlink(struct tables *tables, uint32_t slot, enum family family)
{
	struct downlink *downlink = tables->records[slot].downlinks[family];
	struct stray_key key = home_key(&tables->uplinks[slot], family);

	if (downlink == NULL)
		return;
	shared_store(downlink->live, false);
	downlink->retiring = true;
	if (downlink == stray_downlink(tables, slot, family))
		hash_remove(tables->stray_entries, &key, &tables->grace);
}

/* Once no worker holds the retired entry. */
static void close_downlink(struct entry_record *record, enum family family)
{
	struct downlink *downlink = record->downlinks[family];

	if (downlink == NULL)
		return;
	add_counted(&record->released, &downlink->traffic);
	downlink->traffic = (struct traffic){0};
	downlink->retiring = false;
	record->downlinks[family] = NULL;
}

static bool set_home(struct tables *tables, uint32_t slot, enum family family, uint64_t home)
{
	struct uplink *uplink = &tables->uplinks[slot];
	struct entry_record *record = &tables->records[slot];

	if (uplink->home[family] != 0 && uplink->home[family] != home) {
		retire_downlink(tables, slot, family);
		shared_store(uplink->home[family], 0);
		grace_wait(&tables->grace);
		close_downlink(record, family);
	}
	if (record->downlinks[family] == NULL)
		return home == 0 || open_downlink(tables, slot, family, home);
	shared_store(record->downlinks[family]->tunnel.word, uplink->tunnel.word);
	return true;
}

static void set_live(struct tables *tables, struct uplink *uplink, bool live)
{
	struct stray_key key = {uplink->key, STRAY_UPLINK_KEY, 0};

	shared_store(uplink->live, live);
	if (uplink_named_by(tables, uplink->key) == uplink)
		return;
	if (live)
		hash_add(tables->stray_entries, &key, uplink);
	else
		hash_remove(tables->stray_entries, &key, &tables->grace);
}

static bool makes_sense(const struct tables *tables, const struct session_message *message)
{
	const struct config *config = tables->config;
	const struct uplink *uplink;

	if (message->slot >= tables->max_sessions || message->id == 0 ||
	    message->home[IPV4] > UINT32_MAX || message->path >= CHANNEL_MAX_PATHS ||
	    !tables->paths[message->path].in_use || message->interface >= config->interface_count ||
	    config->interfaces[message->interface].role != ROLE_PDN)
		return false;
	uplink = &tables->uplinks[message->slot];
	return !uplink->live ||
	       (tables->records[message->slot].id == message->id &&
		uplink->key == message->uplink_key && uplink->interface == message->interface);
}

bool entry_set(struct tables *tables, const struct session_message *message)
{
	union tunnel tunnel = {{htobe32(message->downlink_key), message->path}};
	struct uplink *uplink;
	bool has_homes = true;

	if (!makes_sense(tables, message))
		return false;
	uplink = &tables->uplinks[message->slot];
	if (!uplink->live) {
		if (tables->records[message->slot].id != 0)
			grace_settle(&tables->grace);
		tables->records[message->slot].id = message->id;
		tables->slots_used = MAX(tables->slots_used, message->slot + 1);
		uplink->key = message->uplink_key;
		uplink->interface = message->interface;
	}
	shared_store(uplink->tunnel.word, tunnel.word);
	for_each_family(family)
		has_homes &= set_home(tables, message->slot, family, message->home[family]);
	if (!uplink->live)
		set_live(tables, uplink, true);
	return has_homes;
}

struct traffic entry_traffic(const struct tables *tables, uint32_t slot, enum direction direction)
{
	const struct entry_record *record = &tables->records[slot];
	struct traffic sum = {0};

	if (direction == UPLINK) {
		add_counted(&sum, &tables->uplinks[slot].traffic);
		return sum;
	}
	sum = record->released;
	for_each_family(family)
		if (record->downlinks[family] != NULL)
			add_counted(&sum, &record->downlinks[family]->traffic);
	return sum;
}

bool entry_report(struct tables *tables, uint64_t slot)
{
	struct entry_record *record;
	struct message message;
	bool any = false;

	if (slot >= tables->max_sessions)
		return false;
	record = &tables->records[slot];
	for (enum direction direction = 0; direction < DIRECTIONS; direction++) {
		struct traffic total = entry_traffic(tables, (uint32_t)slot, direction);
		struct traffic *reported = &record->reported[direction],
			       *news = &message.usage.traffic[direction];

		*news = (struct traffic){total.packets - reported->packets,
					 total.bytes - reported->bytes};
		*reported = total;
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

	for_each_family(family)
		close_downlink(&tables->records[slot], family);
	tables->uplinks[slot] = (struct uplink){0};
	tables->records[slot] = (struct entry_record){0};
}

/* No worker counts on the entries any longer, so this report is exact. */
static void report_and_wipe(void *tables, uint32_t slot)
{
	entry_report(tables, slot);
	wipe(tables, slot);
}

/* The entries keep their contents for the packets that are already on their way through them. */
static void retire(struct tables *tables, uint32_t slot, grace_callback *finish)
{
	if (!tables->uplinks[slot].live)
		return;
	set_live(tables, &tables->uplinks[slot], false);
	for_each_family(family)
		retire_downlink(tables, slot, family);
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
