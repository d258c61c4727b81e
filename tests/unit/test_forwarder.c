/* The workers' code and the tables, on the benchmark's network. DPDK starts once for all. */
#include <pthread.h>
#include <sched.h>

#include "dataplane/fast/steps.h"
#include "dataplane/port/unfinished.h"
#include "tests/unit/unit.h"
#include "tools/bench/sample.h"

#define SESSIONS 50

static struct scenario scenario = {.sessions = SESSIONS, .size = 100};
static struct generator generator;
static struct forwarder forwarder;

static void tear_down(void)
{
	scenario_free(&scenario);
}

static void set_up(enum direction direction, enum family inner)
{
	if (scenario.tables == NULL) {
		scenario_build(&scenario, (unsigned int)sched_getcpu(), GENERATOR_BYTES);
		atexit(tear_down);
	} else {
		generator_free(&generator);
	}
	scenario.direction = direction;
	scenario.inner = inner;
	generator_init(&generator, &scenario);
	forwarder_init(&forwarder, scenario.tables);
}

static struct batch *forward(struct rte_mbuf *const *frames)
{
	bool up = scenario.direction == UPLINK;

	forward_burst(&forwarder,
		      &scenario.tables->interfaces[up ? ACCESS_INTERFACE : PDN_INTERFACE], frames,
		      BURST);
	return &forwarder.out[up ? PDN_INTERFACE : ACCESS_INTERFACE];
}

static size_t free_batches(struct batch *batches, size_t count)
{
	size_t freed = 0;

	for (struct batch *batch = batches; batch < batches + count; batch++) {
		freed += batch->count;
		rte_pktmbuf_free_bulk(batch->frames, (unsigned int)batch->count);
		batch->count = 0;
	}
	return freed;
}

static void mutate(struct rte_mbuf *frame)
{
	uint8_t *data = rte_pktmbuf_mtod(frame, uint8_t *);
	struct ipv4_hdr *outer = (void *)frame_payload(frame);

	for (size_t i = unit_random() % 3; i > 0; i--)
		data[unit_random() % 90] = unit_random() % 2 ? unit_random() % 64 : unit_random();
	if (unit_random() % 8 == 0)
		frame_set_span(frame, data, unit_random() % frame->data_len);
	if (outer->version_ihl == IPV4_PLAIN && unit_random() % 4 != 0) {
		outer->checksum = 0;
		outer->checksum = checksum_finish(checksum_sum(outer, sizeof(*outer)));
	}
	finish_checksum(data, frame->data_len);
}

static void check_sound(const struct batch *batch)
{
	for (size_t i = 0; i < batch->count; i++) {
		const struct rte_mbuf *frame = batch->frames[i];
		size_t len = frame->data_len - sizeof(struct ether_hdr);

		REQUIRE(frame->data_off + frame->data_len <= frame->buf_len);
		REQUIRE(ip_checked_len(ip_family(frame_payload(frame)), frame_payload(frame),
				       len) == len);
	}
}

TEST(every_damaged_frame_comes_out_sound_or_is_counted)
{
	for (unsigned int kind = 0; kind < DIRECTIONS * FAMILIES; kind++) {
		uint64_t out = 0, dropped = 0;

		set_up(kind / FAMILIES, kind % FAMILIES);
		for (int round = 0; round < 3000; round++) {
			struct rte_mbuf *const *frames = generator_receive(&generator);

			for (size_t i = 0; i < BURST; i++)
				mutate(frames[i]);
			forward(frames);
			check_sound(&forwarder.out[ACCESS_INTERFACE]);
			check_sound(&forwarder.out[PDN_INTERFACE]);
			out += free_batches(forwarder.out, 2) +
			       free_batches(forwarder.handoff, HANDOFF_QUEUES);
		}
		for (size_t reason = 0; reason < DROPS; reason++)
			dropped += forwarder.stats.drops[reason];
		CU_ASSERT(dropped > 10000);
		CU_ASSERT_EQUAL(out + dropped - forwarder.stats.icmp_sent, 3000UL * BURST);
		CU_ASSERT(rte_mempool_full(generator.pool));
	}
}

TEST(the_benchmarks_check_sees_a_wrong_bit)
{
	static struct sample sample;

	for (enum direction direction = 0; direction < DIRECTIONS; direction++) {
		struct rte_mbuf *const *frames;
		struct batch *out;
		uint8_t *data;

		set_up(direction, IPV4);
		frames = generator_receive(&generator);
		sample_take(&sample, &scenario, frames);
		out = forward(frames);
		REQUIRE(sample_check(&sample, &scenario, generator.slots, out) == NULL);
		data = rte_pktmbuf_mtod(out->frames[7], uint8_t *);
		for (size_t at = 0; at < out->frames[7]->data_len; at++) {
			data[at] ^= 4;
			CU_ASSERT_PTR_NOT_NULL(
				sample_check(&sample, &scenario, generator.slots, out));
			data[at] ^= 4;
		}
	}
}

TEST(the_benchmark_draws_sessions_evenly)
{
	unsigned int hits[SESSIONS] = {0};

	set_up(DOWNLINK, IPV4);
	for (int round = 0; round < SESSIONS * 200; round++) {
		rte_pktmbuf_free_bulk((struct rte_mbuf **)generator_receive(&generator), BURST);
		for (size_t i = 0; i < BURST; i++)
			hits[generator.slots[i]]++;
	}
	/* 12800 each, give or take eight standard deviations. */
	for (size_t slot = 0; slot < SESSIONS; slot++)
		CU_ASSERT(hits[slot] > 11900 && hits[slot] < 13700);
}

static struct session_message session_in(uint32_t slot, uint16_t path)
{
	return (struct session_message){
		.id = slot + 1,
		.home = {scenario.first_home[IPV4] + slot, scenario.first_home[IPV6] + slot},
		.slot = slot,
		.uplink_key = scenario_uplink_key(&scenario, slot),
		.downlink_key = path,
		.path = path,
		.interface = PDN_INTERFACE,
	};
}

static struct {
	bool stopping;
	uint64_t bursts, torn, reported;
} race;

static void add_report(void *context, const struct message *message)
{
	race.reported += message->usage.traffic[DOWNLINK].packets;
}

/* Each session's key is the number of its path, so a frame shows whether it saw half a handover. */
static void *forward_until_stopped(void *unused)
{
	struct rte_rcu_qsbr *readers = scenario.tables->grace.readers;

	rte_rcu_qsbr_thread_online(readers, 0);
	while (!shared_load(race.stopping)) {
		struct batch *out = forward(generator_receive(&generator));

		for (size_t i = 0; i < out->count; i++) {
			const struct ipv4_hdr *outer = (const void *)frame_payload(out->frames[i]);
			const struct gre_keyed_hdr *gre = (const void *)(outer + 1);

			race.torn += outer->dst[3] != 1 + be32toh(gre->key);
		}
		free_batches(out, 1);
		rte_rcu_qsbr_quiescent(readers, 0);
		shared_store(race.bursts, race.bursts + 1);
	}
	rte_rcu_qsbr_thread_offline(readers, 0);
	return NULL;
}

static void change_at_random(struct tables *tables)
{
	struct session_message message =
		session_in(unit_random() % SESSIONS, unit_random() % SCENARIO_MAGS);

	if (unit_random() % 500 == 0)
		message.home[IPV4] = 0;
	if (unit_random() % 500 == 0)
		REQUIRE(entry_delete(tables, message.slot));
	else
		REQUIRE(entry_set(tables, &message));
	entry_report(tables, unit_random() % SESSIONS);
}

TEST(no_packet_sees_half_a_handover_and_every_packet_is_reported_once)
{
	struct tables *tables;
	pthread_attr_t attributes;
	pthread_t worker;
	cpu_set_t any_cpu;

	set_up(DOWNLINK, IPV4);
	tables = scenario.tables;
	entries_clear(tables);
	tables->reports.send = add_report;
	memset(&any_cpu, 0xff, sizeof(any_cpu));
	pthread_attr_init(&attributes);
	pthread_attr_setaffinity_np(&attributes, sizeof(any_cpu), &any_cpu);
	REQUIRE(pthread_create(&worker, &attributes, forward_until_stopped, NULL) == 0);
	for (size_t round = 0; round < 200000 || shared_load(race.bursts) < 5000; round++)
		change_at_random(tables);
	for (uint32_t slot = 0; slot < SESSIONS; slot++)
		entry_delete(tables, slot);
	grace_settle(&tables->grace);
	shared_store(race.stopping, true);
	pthread_join(worker, NULL);
	pthread_attr_destroy(&attributes);

	CU_ASSERT_EQUAL(race.torn, 0);
	CU_ASSERT(race.reported > 0);
	CU_ASSERT_EQUAL(race.reported, forwarder.stats.traffic[DOWNLINK].packets);
	for (uint32_t slot = 0; slot < SESSIONS; slot++) {
		struct session_message message = session_in(slot, (uint16_t)slot);

		message.downlink_key = scenario_downlink_key(slot);
		entry_set(tables, &message);
	}
}

TEST(commands_that_make_no_sense_are_refused)
{
	struct session_message wrong[5];

	set_up(DOWNLINK, IPV4);
	for (size_t i = 0; i < ARRAY_SIZE(wrong); i++)
		wrong[i] = session_in(1, 1);
	wrong[0].slot = SESSIONS;
	wrong[1].path = SCENARIO_MAGS;
	wrong[2].interface = ACCESS_INTERFACE;
	wrong[3].uplink_key++;
	wrong[4].home[IPV4] = 1ULL << 32;
	for (size_t i = 0; i < ARRAY_SIZE(wrong); i++)
		CU_ASSERT_FALSE(entry_set(scenario.tables, &wrong[i]));
	CU_ASSERT_FALSE(entry_delete(scenario.tables, SESSIONS));
	CU_ASSERT_FALSE(path_set(scenario.tables, &(struct path_message){.path = 0}));
	CU_ASSERT_FALSE(
		path_set(scenario.tables, &(struct path_message){.path = CHANNEL_MAX_PATHS}));
	CU_ASSERT_FALSE(path_delete(scenario.tables, SCENARIO_MAGS));
}

TEST(an_sctp_checksum_is_finished)
{
	/* RFC 3720 B.4: the CRC32c of 32 zero octets is aa 36 91 8a on the wire. */
	uint8_t frame[sizeof(struct ether_hdr) + sizeof(struct ipv4_hdr) + 32] = {[12] = 0x08};
	struct ip_addr addr = {IPV4, {192, 0, 2, 1}};
	uint8_t *ip = frame + sizeof(struct ether_hdr);
	const uint8_t *sctp = ip + ip_write_header(ip, &addr, &addr, IPPROTO_SCTP, 32);

	finish_checksum(frame, sizeof(frame));
	CU_ASSERT_EQUAL(memcmp(sctp + 8, "\xaa\x36\x91\x8a", 4), 0);
}
