/* What takes too long, or too many tries, for the system tests. */
#include <stdio.h>

#include "tests/unit/world.h"

static int register_at(struct world *world, unsigned int mag, enum handoff handoff,
		       uint32_t lifetime_s)
{
	struct mh_message pbu = world_update(world, "ue", handoff, lifetime_s);

	return world_send(world, mag, &pbu);
}

TEST(an_hour_long_binding_expires_on_time)
{
	struct world *world = world_new();

	CU_ASSERT_EQUAL(register_at(world, 0, HANDOFF_NEW_INTERFACE, 3600), BA_ACCEPTED);
	world_wait(world, 3599999);
	CU_ASSERT_EQUAL(register_at(world, 0, HANDOFF_NONE, 3600), BA_ACCEPTED);
	world_wait(world, 3599999);
	CU_ASSERT_EQUAL(world->sessions->active_count, 1);
	world_wait(world, 1);
	CU_ASSERT(world->lma->stats.created == 1 && world->lma->stats.expired == 1);
	world_check_empty(world);
	world_free(world);
}

TEST(the_timestamp_window_is_300_ms_either_way)
{
	static const int offsets_ms[] = {-302, 302, -298, 298};
	struct world *world = world_new();

	for (size_t i = 0; i < ARRAY_SIZE(offsets_ms); i++) {
		struct mh_message pbu = world_update(world, "ue", HANDOFF_NEW_INTERFACE, 60);

		pbu.options.timestamp += (uint64_t)(offsets_ms[i] * 65536 / 1000);
		CU_ASSERT_EQUAL(world_send(world, 0, &pbu),
				i < 2 ? BA_TIMESTAMP_MISMATCH : BA_ACCEPTED);
	}
	world_free(world);
}

TEST(a_deleted_binding_rests_for_ten_seconds)
{
	struct world *world = world_new();

	register_at(world, 0, HANDOFF_NEW_INTERFACE, 60);
	CU_ASSERT_EQUAL(register_at(world, 0, HANDOFF_UNKNOWN, 0), BA_ACCEPTED);
	world_wait(world, 9999);
	CU_ASSERT_EQUAL(register_at(world, 0, HANDOFF_UNKNOWN, 0), BA_ACCEPTED);
	world_wait(world, 1);
	CU_ASSERT_EQUAL(register_at(world, 0, HANDOFF_UNKNOWN, 0), -1);
	world_check_empty(world);
	world_free(world);
}

static void attach_and_revoke(struct world *world)
{
	register_at(world, 0, HANDOFF_NEW_INTERFACE, 60);
	session_revoke(world->sessions, session_by_nai(world->sessions, bytes_of("ue"), NULL),
		       world->now);
	world->packets_sent = 0;
	world_wait(world, 0);
	REQUIRE(world->packets_sent == 1 && world->last_sent.type == MH_REVOCATION);
}

TEST(a_revocation_is_tried_twice_unless_its_own_mag_answers)
{
	for (unsigned int answering_mag = 0; answering_mag < 2; answering_mag++) {
		struct world *world = world_new();
		struct mh_message ack = {.type = MH_REVOCATION, .revocation_type = REVOCATION_ACK};

		attach_and_revoke(world);
		ack.sequence = world->last_sent.sequence;
		world_send(world, answering_mag, &ack);
		world_wait(world, 999);
		CU_ASSERT_EQUAL(world->packets_sent, 1);
		world_wait(world, 1);
		world_wait(world, 2000);
		CU_ASSERT_EQUAL(world->packets_sent, 1 + answering_mag);
		world_check_empty(world);
		world_free(world);
	}
}

TEST(a_refresh_does_not_undo_a_revocation)
{
	struct world *world = world_new();

	attach_and_revoke(world);
	CU_ASSERT_EQUAL(register_at(world, 0, HANDOFF_NONE, 60), BA_ADMINISTRATIVELY_PROHIBITED);
	CU_ASSERT_EQUAL(register_at(world, 0, HANDOFF_NONE + 1, 60),
			BA_ADMINISTRATIVELY_PROHIBITED);
	CU_ASSERT_EQUAL(world->sessions->active_count, 0);
	world_free(world);
}

static struct mh_message random_update(struct world *world)
{
	static char nais[30][8];
	size_t number = unit_random() % ARRAY_SIZE(nais);
	struct mh_message pbu;

	snprintf(nais[number], sizeof(nais[number]), "ue%zu", number);
	pbu = world_update(world, nais[number], 1 + unit_random() % 5, unit_random() % 3 * 8);
	if (unit_random() % 4 == 0)
		pbu.options.present &= unit_random() % 2 ? ~OPT(HOME_PREFIX) : ~OPT(IPV4_REQUEST);
	if (unit_random() % 4 == 0)
		pbu.options.present |= OPT(CONNECTION_ID);
	pbu.options.connection_id = 5 + unit_random() % 2;
	if (unit_random() % 8 == 0)
		pbu.options.ipv4_request.addr = 0x0a000000 + unit_random() % 20;
	return pbu;
}

TEST(random_procedures_with_duplicates_and_reordering_leak_nothing)
{
	struct world *world = world_new();
	const struct lma_stats *stats = &world->lma->stats;
	struct {
		struct mh_message pbu;
		unsigned int mag;
	} on_the_way[8];

	for (size_t round = 0; round < 40000; round++) {
		size_t place = round < ARRAY_SIZE(on_the_way)
				       ? round
				       : unit_random() % ARRAY_SIZE(on_the_way);
		struct session *victim = &world->sessions->slots[unit_random() % WORLD_SESSIONS];

		if (round < ARRAY_SIZE(on_the_way) || unit_random() % 4 != 0) {
			on_the_way[place].pbu = random_update(world);
			on_the_way[place].mag = unit_random() % 3;
		}
		world_send(world, on_the_way[place].mag, &on_the_way[place].pbu);
		if (unit_random() % 50 == 0 && victim->state == SESSION_ACTIVE)
			session_revoke(world->sessions, victim, world->now);
		world_wait(world, unit_random() % 100);
		world_check(world);
	}
	CU_ASSERT(stats->handed_over > 1000 && stats->deregistered > 100 && stats->expired > 100);
	CU_ASSERT(stats->rejections[BA_INSUFFICIENT_RESOURCES] > 100);
	for (int i = 0; i < 3; i++)
		world_wait(world, 20000);
	world_check_empty(world);
	world_free(world);
}
