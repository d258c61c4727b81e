/* kedge-sim load: many attaches through one MAG, a window of them at a time. */
#include <inttypes.h>
#include <jansson.h>
#include <poll.h>
#include <stdlib.h>
#include <unistd.h>

#include "common/clock.h"
#include "common/config/config.h"
#include "common/flags.h"
#include "common/log.h"
#include "tools/sim/mag.h"

/* The low bits of a sequence number name its place in the window. */
#define MAX_WINDOW 4096
#define RETRY_NS NSEC_PER_SEC
#define MAX_TRIES 3
#define POLL_MS 100
#define FIRST_IMSI 1011000000000ULL /* in the test network 001-01, clear of the UE mode's */

struct subscriber {
	uint64_t home[FAMILIES];
	bool attached;
};

struct request {
	uint64_t subscriber;
	uint64_t first_sent, last_sent;
	uint16_t sequence;
	unsigned int tries; /* 0: this place is free */
};

struct load {
	struct sim_options options;
	struct mag mag;
	struct connection model;
	uint64_t count, first, window;
	struct subscriber *subscribers;
	struct request requests[MAX_WINDOW];
};

/* One pass over the subscribers. */
struct phase {
	bool detaches;
	uint64_t next, waiting;
	uint64_t accepted, rejected, lost, retransmitted;
	uint8_t last_rejection;
	uint64_t *latencies; /* of the accepted, in ns from the first try */
	double seconds;
};

static void transmit(const struct load *load, const struct phase *phase, struct request *request)
{
	struct connection connection = load->model;
	uint64_t number = load->first + request->subscriber;
	char nai[NAI_MAX_LEN];

	snprintf(nai, sizeof(nai), "0%015llu@nai.epc.mnc001.mcc001.3gppnetwork.org",
		 FIRST_IMSI + number);
	connection.nai = nai;
	connection.downlink_key = (uint32_t)number;
	for_each_family(family) {
		connection.home[family] = load->subscribers[request->subscriber].home[family];
		if (phase->detaches)
			connection.wants[family] = connection.home[family] != 0;
	}
	request->sequence += MAX_WINDOW;
	request->tries++;
	request->last_sent = clock_ns(CLOCK_MONOTONIC);
	mag_send_update(&load->mag, &connection,
			phase->detaches ? HANDOFF_UNKNOWN : HANDOFF_NEW_INTERFACE,
			request->sequence, phase->detaches ? 0 : load->options.lifetime_s);
}

/* Gives a free place in the window to the next subscriber, if there is one. */
static void start_next(const struct load *load, struct phase *phase, struct request *request)
{
	request->tries = 0;
	while (phase->next < load->count &&
	       load->subscribers[phase->next].attached != phase->detaches)
		phase->next++;
	if (phase->next == load->count)
		return;
	request->subscriber = phase->next++;
	transmit(load, phase, request);
	request->first_sent = request->last_sent;
	phase->waiting++;
}

static void take_answers(struct load *load, struct phase *phase)
{
	uint8_t buffer[MH_MAX_LEN];
	struct mh_message pba;

	for (size_t i = 0; i < MAX_WINDOW && mag_receive(&load->mag, buffer, &pba); i++) {
		struct request *request = &load->requests[pba.sequence % MAX_WINDOW];

		if (pba.type != MH_BINDING_ACK || request->tries == 0 ||
		    request->sequence != pba.sequence)
			continue;
		if (pba.status < BA_FIRST_REJECTION) {
			phase->latencies[phase->accepted++] =
				clock_ns(CLOCK_MONOTONIC) - request->first_sent;
			load->subscribers[request->subscriber] = (struct subscriber){
				{pba.options.ipv4_reply.addr, pba.options.prefix.upper},
				!phase->detaches};
		} else {
			phase->rejected++;
			phase->last_rejection = pba.status;
		}
		phase->waiting--;
		start_next(load, phase, request);
	}
}

static void retransmit(struct load *load, struct phase *phase, uint64_t now)
{
	for (size_t i = 0; i < load->window; i++) {
		struct request *request = &load->requests[i];

		if (request->tries == 0 || request->last_sent + RETRY_NS > now)
			continue;
		if (request->tries < MAX_TRIES) {
			phase->retransmitted++;
			transmit(load, phase, request);
			continue;
		}
		/* A whole window with no answer to any try: going on would take for ever. */
		if (++phase->lost == MIN(load->window, load->count))
			log_fatal("no answer from the LMA at %s", ip_addr_text(&load->mag.lma).str);
		phase->waiting--;
		start_next(load, phase, request);
	}
}

static int compare_latencies(const void *left, const void *right)
{
	uint64_t a = *(const uint64_t *)left, b = *(const uint64_t *)right;

	return (a > b) - (a < b);
}

static struct phase run_phase(struct load *load, bool detaches)
{
	struct phase phase = {.detaches = detaches,
			      .latencies = must_calloc(load->count, sizeof(uint64_t))};
	uint64_t start = clock_ns(CLOCK_MONOTONIC), checked = start;
	bool shows_progress = isatty(STDERR_FILENO);

	for (size_t i = 0; i < load->window; i++)
		start_next(load, &phase, &load->requests[i]);
	while (phase.waiting > 0) {
		uint64_t now;

		poll(&(struct pollfd){.fd = load->mag.socket, .events = POLLIN}, 1, POLL_MS);
		take_answers(load, &phase);
		now = clock_ns(CLOCK_MONOTONIC);
		if (now - checked < POLL_MS * NSEC_PER_MSEC)
			continue;
		checked = now;
		retransmit(load, &phase, now);
		if (shows_progress)
			fprintf(stderr, "%" PRIu64 " of %" PRIu64 "\r", phase.next, load->count);
	}
	phase.seconds = (double)(clock_ns(CLOCK_MONOTONIC) - start) / NSEC_PER_SEC;
	qsort(phase.latencies, phase.accepted, sizeof(uint64_t), compare_latencies);
	return phase;
}

/* By nearest rank. */
static double percentile_ms(const struct phase *phase, uint64_t per_mille)
{
	uint64_t rank = howmany(phase->accepted * per_mille, 1000);

	return rank > 0 ? (double)phase->latencies[rank - 1] / NSEC_PER_MSEC : 0;
}

/* Prints the phase, or adds it to `report` if that is not NULL. Returns whether all went well. */
static bool finish_phase(struct phase phase, json_t *report)
{
	const char *name = phase.detaches ? "detach" : "attach";
	double rate = (double)phase.accepted / phase.seconds;
	double p50 = percentile_ms(&phase, 500), p90 = percentile_ms(&phase, 900);
	double p99 = percentile_ms(&phase, 990), max = percentile_ms(&phase, 1000);

	if (report != NULL)
		json_object_set_new(
			report, name,
			json_pack("{s:I, s:I, s:I, s:I, s:f, s:f, s:{s:f, s:f, s:f, s:f}}",
				  "accepted", (json_int_t)phase.accepted, "rejected",
				  (json_int_t)phase.rejected, "lost", (json_int_t)phase.lost,
				  "retransmitted", (json_int_t)phase.retransmitted, "seconds",
				  phase.seconds, "per_second", rate, "latency_ms", "p50", p50,
				  "p90", p90, "p99", p99, "max", max));
	else
		printf("%s: %" PRIu64 " in %.2f s, %.0f a second; %" PRIu64 " rejected, %" PRIu64
		       " lost\n  latency: p50 %.2f ms, p90 %.2f ms, p99 %.2f ms, max %.2f ms\n",
		       name, phase.accepted, phase.seconds, rate, phase.rejected, phase.lost, p50,
		       p90, p99, max);
	if (phase.rejected > 0)
		log_error("the last %s that was rejected got %u, %s", name, phase.last_rejection,
			  ba_status_name(phase.last_rejection));
	free(phase.latencies);
	return phase.rejected == 0 && phase.lost == 0;
}

int load_main(int argc, char **argv)
{
	static struct load load = {
		.options = SIM_DEFAULTS, .count = 10000, .first = 1, .window = 64};
	static struct apn_name apn;
	bool keep = false, json = false, well;
	const char *address = NULL;
	const struct flag flags[] = {
		{"mag", 0, "ADDRESS", "the MAG, at an address of this host", .text = &address},
		SIM_FLAGS(load.options),
		{"sessions", 0, "N", "how many to attach (10000)", .number = &load.count, .min = 1,
		 .max = CONFIG_MAX_SESSIONS},
		{"first", 0, "N", "the number of the first subscriber (1)", .number = &load.first,
		 .max = INT32_MAX},
		{"window", 0, "N", "how many updates may wait for an answer (64)",
		 .number = &load.window, .min = 1, .max = MAX_WINDOW},
		{"keep", 0, NULL, "leave them attached", .on = &keep},
		{"json", 0, NULL, "print one JSON object", .on = &json},
		{0},
	};
	json_t *report;

	flags_parse(
		argc, argv,
		"load --lma ADDRESS --mag ADDRESS [OPTION]...\n"
		"Attaches many UEs and detaches them again. Exits 0 if every update is accepted.",
		flags);
	if (address == NULL)
		flags_refuse("--mag is needed");
	load.model = connection_of(&load.options, &apn);
	load.mag = mag_open(&load.options, address);
	load.subscribers = must_calloc(load.count, sizeof(*load.subscribers));
	for (uint16_t i = 0; i < MAX_WINDOW; i++)
		load.requests[i].sequence = i;

	report = json ? json_object() : NULL;
	well = finish_phase(run_phase(&load, false), report);
	if (!keep)
		well = finish_phase(run_phase(&load, true), report) && well;
	if (json) {
		json_dumpf(report, stdout, JSON_REAL_PRECISION(6));
		putchar('\n');
	}
	json_decref(report);
	free(load.subscribers);
	return well ? EXIT_SUCCESS : EXIT_FAILURE;
}
