#include "tests/unit/world.h"

#include <stdlib.h>

#include "control/pmip6/transport.h"

static const char config_text[] =
	"dataplane: {max_sessions: 24}\n"
	"interfaces:\n"
	"- {name: s5, role: access, device: a, addresses: ['2001:db8:5::1/64']}\n"
	"- {name: sgi, role: pdn, device: b, addresses: [198.51.100.1/24]}\n"
	"lma: {peers: ['2001:db8:5::/64']}\n"
	"apns: [{name: internet, interface: sgi,\n"
	"        pools: [10.0.0.0/28, 10.0.1.0/29, '2001:db8:100::/59']}]\n";

static void take_packet(struct world *world, const struct message *message)
{
	struct ip_packet packet;

	world->packets_sent++;
	world->last_packet = *message;
	REQUIRE(ip_parse(message_packet(&world->last_packet), &packet));
	REQUIRE(ip_payload_checksum_valid(&packet));
	REQUIRE(mh_decode(packet.payload, &world->last_sent) == MH_OK);
	/* A grant leaves only once its tunnel forwards. */
	if (world->last_sent.options.present & OPT(GRE_KEY)) {
		uint32_t key = world->last_sent.options.gre_key;
		const struct session_message *entry =
			&world->entries[key & key_slot_mask(WORLD_SESSIONS)];

		REQUIRE(entry->id != 0 && entry->uplink_key == key);
		REQUIRE(ip_addr_equal(&world->path_ends[entry->path], &packet.dst));
	}
}

static void on_command(void *context, const struct message *message)
{
	struct world *world = context;

	REQUIRE(message_header_valid(&message->header));
	switch (message->header.type) {
	case MSG_PATH_SET:
		REQUIRE(!world->path_set[message->path.path]);
		world->path_set[message->path.path] = true;
		world->path_ends[message->path.path] = message->path.ends.remote;
		break;
	case MSG_PATH_DELETE:
		for (size_t slot = 0; slot < WORLD_SESSIONS; slot++)
			REQUIRE(world->entries[slot].id == 0 ||
				world->entries[slot].path != message->id);
		world->path_set[message->id] = false;
		break;
	case MSG_SESSION_SET:
		REQUIRE(world->path_set[message->session.path]);
		world->entries[message->session.slot] = message->session;
		break;
	case MSG_SESSION_DELETE:
		world->entries[message->id].id = 0;
		break;
	default:
		REQUIRE(message->header.type == MSG_PACKET);
		take_packet(world, message);
	}
}

struct world *world_new(void)
{
	struct world *world = must_calloc(1, sizeof(*world));
	struct config_error error;

	world->config = config_parse("world", bytes_of(config_text), &error);
	REQUIRE(world->config != NULL);
	world->sessions = sessions_new(world->config, (struct message_sink){on_command, world},
				       (struct entropy){.secret = {1}});
	world->lma = lma_new(world->sessions, 1);
	world->now = (struct instant){1000, 1800000000 * NSEC_PER_SEC};
	return world;
}

void world_free(struct world *world)
{
	lma_free(world->lma);
	sessions_free(world->sessions);
	config_free(world->config);
	free(world);
}

void world_wait(struct world *world, uint64_t ms)
{
	world->now.ms += ms;
	world->now.unix_ns += ms * NSEC_PER_MSEC;
	REQUIRE(!sessions_run_timers(world->sessions, world->now, 1000));
}

struct mh_message world_update(struct world *world, const char *nai, enum handoff handoff,
			       uint32_t lifetime_s)
{
	world->now.unix_ns += 20 * NSEC_PER_USEC; /* so that no two timestamps are equal */
	return (struct mh_message){
		.type = MH_BINDING_UPDATE,
		.flags = BU_ACKNOWLEDGE | BU_PROXY,
		.lifetime = (uint16_t)(lifetime_s / MH_LIFETIME_UNIT_S),
		.options.present = OPT(MN_ID) | OPT(HOME_PREFIX) | OPT(IPV4_REQUEST) |
				   OPT(HANDOFF) | OPT(ACCESS_TYPE) | OPT(TIMESTAMP) | OPT(GRE_KEY) |
				   OPT(APN),
		.options.mn_id_subtype = MN_ID_NAI,
		.options.mn_id = bytes_of(nai),
		.options.handoff = (uint8_t)handoff,
		.options.timestamp = mh_timestamp(world->now.unix_ns),
		.options.gre_key = (uint32_t)unit_random(),
		.options.apn = bytes_of("\x08internet"),
	};
}

static void deliver(void *context, const struct message *message)
{
	struct world *world = context;
	struct bytes packet = unit_copy(message->packet.data, message_packet(message).len);

	lma_receive(world->lma, 0, packet, world->now);
	unit_free(packet);
}

int world_send(struct world *world, unsigned int mag, const struct mh_message *message)
{
	const struct ip_addr *lma = &world->config->interfaces[0].addresses[0].addr;
	struct remote to = {
		.ends = {0, ip_addr_of_value(IPV6, ip_addr_value(lma) + 1 + mag), *lma}};
	size_t before = world->packets_sent;

	transport_send(&(struct message_sink){deliver, world}, &to, message);
	return world->packets_sent > before ? world->last_sent.status : -1;
}

void world_check(const struct world *world)
{
	const struct session *slots = world->sessions->slots;
	uint32_t active = 0;

	for (size_t slot = 0; slot < WORLD_SESSIONS; slot++) {
		const struct session_message *entry = &world->entries[slot];
		const struct session *session = &slots[slot];

		REQUIRE(entry->id == (session->state == SESSION_ACTIVE ? session->id : 0));
		if (session->state == SESSION_FREE)
			continue;
		for (const struct session *other = slots; other < session; other++) {
			REQUIRE(other->state == SESSION_FREE ||
				other->uplink_key != session->uplink_key);
			for_each_family(family)
				REQUIRE(session->home[family] == 0 ||
					session->home[family] != other->home[family]);
		}
		if (session->state != SESSION_ACTIVE)
			continue;
		active++;
		REQUIRE(memcmp(entry->home, session->home, sizeof(entry->home)) == 0);
		REQUIRE(entry->downlink_key == session->downlink_key);
		REQUIRE(ip_addr_equal(&world->path_ends[entry->path], &session->path->ends.remote));
	}
	REQUIRE(active == world->sessions->active_count &&
		active == world->sessions->apns[0].active_count);
	for (size_t i = 0; i < paths_used(&world->sessions->paths); i++)
		active -= world->sessions->paths.all[i].active;
	REQUIRE(active == 0);
}

void world_check_empty(const struct world *world)
{
	const struct sessions *sessions = world->sessions;
	const struct apn *apn = &sessions->apns[0];

	world_check(world);
	CU_ASSERT_EQUAL(sessions->free_count, sessions->slots_used);
	CU_ASSERT(sessions->timers.count == 0 && sessions->paths.count == 0);
	for (size_t i = 0; i < apn->config->pool_count; i++)
		CU_ASSERT_EQUAL(apn->pools[i].free, apn->config->pools[i].count);
}
