/* kedge-bench: the workers' forwarding code on one core, beside the same loop without it. */
#include <inttypes.h>
#include <jansson.h>
#include <sched.h>
#include <stdlib.h>

#include <rte_eal.h>

#include "common/clock.h"
#include "common/flags.h"
#include "common/log.h"
#include "tools/bench/sample.h"

/* The two loops take turns, so that whatever else the machine does falls on both alike. */
#define SLICE_NS (10 * NSEC_PER_MSEC)
#define BURSTS_A_CLOCK_READ 256
#define WARM_UP_SLICES 5
#define DIRECTION_WORDS "up|down"
#define FAMILY_WORDS "ipv4|ipv6"

struct bench {
	struct scenario scenario;
	struct generator generator;
	struct forwarder forwarder;
	struct sample sample;
	const struct interface *in;
	struct batch *out;
	uint64_t forwarded, checked;
};

struct tally {
	uint64_t packets, bytes, ns;
};

static void forward(struct bench *bench, struct rte_mbuf *const *frames)
{
	forward_burst(&bench->forwarder, bench->in, frames, BURST);
	bench->forwarded += BURST;
	if (bench->out->count != BURST)
		log_fatal("%zu packets of a burst did not come out", BURST - bench->out->count);
}

static void run_slice(struct bench *bench, bool with_gateway, struct tally *tally)
{
	uint64_t start = clock_ns(CLOCK_MONOTONIC), elapsed;

	do {
		for (int i = 0; i < BURSTS_A_CLOCK_READ; i++) {
			struct rte_mbuf *const *frames = generator_receive(&bench->generator);

			if (with_gateway) {
				forward(bench, frames);
			} else {
				memcpy(bench->out->frames, frames, sizeof(bench->out->frames));
				bench->out->count = BURST;
			}
			tally->packets += bench->out->count;
			tally->bytes += generator_transmit(&bench->generator, bench->out);
		}
		elapsed = clock_ns(CLOCK_MONOTONIC) - start;
	} while (elapsed < SLICE_NS);
	tally->ns += elapsed;
}

static void check_burst(struct bench *bench)
{
	struct rte_mbuf *const *frames = generator_receive(&bench->generator);
	const char *problem;

	sample_take(&bench->sample, &bench->scenario, frames);
	forward(bench, frames);
	problem =
		sample_check(&bench->sample, &bench->scenario, bench->generator.slots, bench->out);
	if (problem != NULL)
		log_fatal("a packet was not forwarded right: %s", problem);
	generator_transmit(&bench->generator, bench->out);
	bench->checked += BURST;
}

/* Every packet must be on some session's bill. Returns how many sessions had any. */
static uint32_t check_counters(const struct bench *bench)
{
	const struct scenario *scenario = &bench->scenario;
	struct traffic total = {0};
	uint32_t reached = 0;

	for (uint32_t slot = 0; slot < scenario->sessions; slot++) {
		struct traffic own = entry_traffic(scenario->tables, slot, scenario->direction);

		total.packets += own.packets;
		total.bytes += own.bytes;
		reached += own.packets > 0;
	}
	if (total.packets != bench->forwarded || total.bytes != bench->forwarded * scenario->size)
		log_fatal("the sessions counted %" PRIu64 " packets of %" PRIu64, total.packets,
			  bench->forwarded);
	return reached;
}

static double mpps_of(const struct tally *tally)
{
	return (double)tally->packets * 1e3 / (double)tally->ns;
}

static void report(const struct bench *bench, const struct tally *gateway,
		   const struct tally *baseline, bool json)
{
	static const char *const families[] = {"ipv4", "ipv6"};
	const struct scenario *scenario = &bench->scenario;
	const char *direction = scenario->direction == UPLINK ? "up" : "down";
	double mpps = mpps_of(gateway), baseline_mpps = mpps_of(baseline);
	uint32_t reached = check_counters(bench);
	json_t *result;

	if (!json) {
		printf("%slink, %u sessions, %u-byte %s in GRE over %s: %.1f Mpps, %.2f of the "
		       "empty "
		       "loop's %.1f\n",
		       direction, scenario->sessions, scenario->size, family_name(scenario->inner),
		       family_name(scenario->outer), mpps, mpps / baseline_mpps, baseline_mpps);
		return;
	}
	result = json_pack(
		"{s:f, s:f, s:f, s:f, s:i, s:s, s:s, s:s, s:i, s:I, s:I, s:i, s:b}", "mpps", mpps,
		"baseline_mpps", baseline_mpps, "ratio", mpps / baseline_mpps, "gbps",
		(double)gateway->bytes * 8 / (double)gateway->ns, "sessions", scenario->sessions,
		"direction", direction, "inner", families[scenario->inner], "outer",
		families[scenario->outer], "size", scenario->size, "packets",
		(json_int_t)gateway->packets, "packets_checked", (json_int_t)bench->checked,
		"sessions_reached", reached, "hugepages", rte_eal_has_hugepages());
	json_dumpf(result, stdout, JSON_REAL_PRECISION(5));
	putchar('\n');
	json_decref(result);
}

static void measure(struct bench *bench, double seconds, bool json)
{
	bool up = bench->scenario.direction == UPLINK;
	struct tally gateway = {0}, baseline = {0}, warm_up = {0};

	generator_init(&bench->generator, &bench->scenario);
	forwarder_init(&bench->forwarder, bench->scenario.tables);
	bench->in = &bench->scenario.tables->interfaces[up ? ACCESS_INTERFACE : PDN_INTERFACE];
	bench->out = &bench->forwarder.out[up ? PDN_INTERFACE : ACCESS_INTERFACE];
	for (int i = 0; i < WARM_UP_SLICES; i++)
		run_slice(bench, true, &warm_up);
	do {
		run_slice(bench, false, &baseline);
		run_slice(bench, true, &gateway);
		check_burst(bench);
	} while ((double)(gateway.ns + baseline.ns) < seconds * NSEC_PER_SEC);
	report(bench, &gateway, &baseline, json);
	generator_free(&bench->generator);
}

int main(int argc, char **argv)
{
	static struct bench bench;
	uint64_t sessions = 1000, size = 0, cpu = (uint64_t)sched_getcpu();
	unsigned int direction = DOWNLINK, inner = IPV4, outer = IPV4;
	double seconds = 2;
	bool json = false;
	const struct flag flags[] = {
		{"sessions", 0, "N", "how many sessions the packets are spread over (1000)",
		 .number = &sessions, .min = 1, .max = SCENARIO_MAX_SESSIONS},
		{"direction", 0, DIRECTION_WORDS, "out of the tunnels or into them (down)",
		 .choice = &direction},
		{"seconds", 0, "S", "how long to measure, both loops together (2)",
		 .real = &seconds, .max = 86400},
		{"inner", 0, FAMILY_WORDS, "the subscribers' packets (ipv4)", .choice = &inner},
		{"outer", 0, FAMILY_WORDS, "the tunnels' transport (ipv4)", .choice = &outer},
		{"size", 0, "BYTES", "of the inner packet (46 for IPv4, 48 for IPv6)",
		 .number = &size, .min = 46, .max = ETHERMTU - tunnel_overhead(IPV6)},
		{"cpu", 0, "N", "the CPU to run on (the one that it starts on)", .number = &cpu,
		 .max = (uint64_t)sysconf(_SC_NPROCESSORS_CONF) - 1},
		{"json", 0, NULL, "print one JSON object", .on = &json},
		{0},
	};

	flags_parse(argc, argv,
		    "[OPTION]...\nMeasures forwarding on one core, on packets in memory.", flags);
	bench.scenario = (struct scenario){
		.sessions = (uint32_t)sessions,
		.direction = direction,
		.inner = inner,
		.outer = outer,
		.size = (uint16_t)MAX(MAX(size, ETH_ZLEN - ETH_HLEN),
				      ip_hdr_len(inner) + sizeof(struct udp_hdr)),
	};
	scenario_build(&bench.scenario, (unsigned int)cpu, GENERATOR_BYTES);
	measure(&bench, seconds, json);
	scenario_free(&bench.scenario);
	rte_eal_cleanup();
	return EXIT_SUCCESS;
}
