#include "tests/unit/world.h"

static const struct protocol plain = {.name = "plain"};

static struct refusal open_session(struct world *world, const uint32_t *uplink_key,
				   struct session **out)
{
	struct session_identity identity = {&plain, bytes_of("ue"), &world->sessions->apns[0],
					    uplink_key != NULL,
					    uplink_key != NULL ? *uplink_key : 0};
	struct session_terms terms = {.homes[IPV6].wanted = true};

	return session_open(world->sessions, &identity, &terms, out);
}

TEST(a_reused_slot_gets_a_new_id_and_a_new_key)
{
	struct world *world = world_new();
	struct session *session, first;

	for (size_t i = 0; i < WORLD_SESSIONS; i++)
		REQUIRE(open_session(world, NULL, &session).reason == REFUSED_NOTHING);
	first = *session;
	CU_ASSERT_EQUAL(open_session(world, NULL, &session).reason, REFUSED_SESSIONS_FULL);
	session_close(world->sessions, session);
	REQUIRE(open_session(world, NULL, &session).reason == REFUSED_NOTHING);
	CU_ASSERT(session->id != first.id && session->uplink_key != first.uplink_key);
	CU_ASSERT_PTR_NULL(session_by_id(world->sessions, first.id));
	CU_ASSERT_PTR_EQUAL(session_by_id(world->sessions, session->id), session);

	/* A late report about the slot's last session is not put on this one's bill. */
	sessions_add_usage(world->sessions, &(struct usage_message){first.id, {{1, 1}, {1, 1}}});
	CU_ASSERT_EQUAL(session->traffic[UPLINK].packets, 0);
	world_free(world);
}

TEST(a_key_is_held_once_however_it_was_chosen)
{
	struct world *world = world_new();
	struct session *chosen, *given, *unused;
	uint32_t zero = 0;

	REQUIRE(open_session(world, NULL, &chosen).reason == REFUSED_NOTHING);
	REQUIRE(open_session(world, &zero, &given).reason == REFUSED_NOTHING);
	for (int i = 0; i < 2 * WORLD_SESSIONS; i++) {
		CU_ASSERT_EQUAL(open_session(world, &chosen->uplink_key, &unused).reason,
				REFUSED_KEY_HELD);
		CU_ASSERT_EQUAL(open_session(world, &zero, &unused).reason, REFUSED_KEY_HELD);
	}
	session_rest(world->sessions, given);
	REQUIRE(open_session(world, &zero, &given).reason == REFUSED_NOTHING);
	session_close(world->sessions, given);
	session_close(world->sessions, chosen);
	world_check_empty(world);
	world_free(world);
}

TEST(a_pool_hands_out_in_turn_and_to_its_last_home)
{
	const struct pool_config config = {.first = 1000, .count = 130};
	struct pool pool;

	pool_init(&pool, &config);
	pool_mark(&pool, 1064, true);
	pool_mark(&pool, 999, true);
	pool_mark(&pool, 1130, true);
	for (uint64_t home = 1000; home < 1130; home++) {
		if (home == 1064)
			continue;
		CU_ASSERT_EQUAL(pool_next_free(&pool), home);
		pool_mark(&pool, home, true);
		if (home == 1010)
			pool_mark(&pool, 1005, false);
	}
	CU_ASSERT_EQUAL(pool_next_free(&pool), 1005);
	pool_mark(&pool, 1005, true);
	CU_ASSERT_EQUAL(pool_next_free(&pool), 0);
	pool_free(&pool);
}

TEST(timers_come_due_in_order)
{
	uint64_t deadlines[100] = {0}, last = 0;
	struct timers timers;
	uint32_t slot;

	timers_init(&timers, ARRAY_SIZE(deadlines));
	for (size_t round = 0; round < 10000; round++) {
		slot = unit_random() % ARRAY_SIZE(deadlines);
		deadlines[slot] = unit_random() % 4 ? 1 + unit_random() % 1000 : 0;
		if (deadlines[slot] != 0)
			timers_set(&timers, slot, deadlines[slot]);
		else
			timers_cancel(&timers, slot);
		REQUIRE(timers_deadline(&timers, slot) == deadlines[slot]);
	}
	while ((slot = timers_take_due(&timers, 500)) != NO_SLOT) {
		REQUIRE(deadlines[slot] >= MAX(last, 1) && deadlines[slot] <= 500);
		last = deadlines[slot];
		deadlines[slot] = 0;
	}
	for (slot = 0; slot < ARRAY_SIZE(deadlines); slot++)
		CU_ASSERT(deadlines[slot] == 0 || deadlines[slot] > 500);
	timers_free(&timers);
}
