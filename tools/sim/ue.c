/* kedge-sim ue: one UE, and the MAGs that it moves between. */
#include <net/if.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "common/clock.h"
#include "common/flags.h"
#include "common/linux/daemon.h"
#include "common/log.h"
#include "common/text.h"
#include "tools/sim/ue_link.h"

#define MAX_MAGS 8
#define FIRST_RETRY_MS 1000ULL /* RFC 6275 12: it doubles */
#define MAX_TRIES 4

struct access {
	struct ue *ue;
	struct mag mag;
	int gre;
	uint32_t downlink_key;
};

struct ue {
	struct event_base *loop;
	struct sim_options options;
	const char *tun_name, *netns;
	struct connection connection;
	struct access accesses[MAX_MAGS];
	size_t access_count;
	struct access *serving;
	int tun; /* -1 until it is attached */
	uint32_t uplink_key;
	/* The update that waits for its answer, if `tries` is not 0. */
	enum handoff handoff;
	bool detaching;
	unsigned int tries;
	uint16_t sequence;
	struct event *timer;
};

static void transmit(struct ue *ue)
{
	ue->connection.downlink_key = ue->serving->downlink_key;
	mag_send_update(&ue->serving->mag, &ue->connection, ue->handoff, ++ue->sequence,
			ue->detaching ? 0 : ue->options.lifetime_s);
	timer_start(ue->timer, FIRST_RETRY_MS << ue->tries++);
}

static void start_update(struct ue *ue, enum handoff handoff)
{
	ue->handoff = handoff;
	ue->tries = 0;
	transmit(ue);
}

static void on_timer(int fd, short what, void *context)
{
	struct ue *ue = context;

	if (ue->tries == 0)
		start_update(ue, HANDOFF_NONE);
	else if (ue->tries < MAX_TRIES && !ue->detaching)
		transmit(ue);
	else
		log_fatal("no answer from the LMA at %s", ip_addr_text(&ue->serving->mag.lma).str);
}

static void on_tun(int fd, short what, void *context)
{
	const struct ue *ue = context;

	ue_link_send_up(fd, ue->serving->gre, ue->uplink_key);
}

/* A MAG that the UE has left cannot reach it, so it is lost if the LMA still sends there. */
static void on_gre(int fd, short what, void *context)
{
	const struct access *access = context;
	const struct ue *ue = access->ue;
	bool reaches =
		access == ue->serving || (ue->tries > 0 && ue->handoff == HANDOFF_BETWEEN_MAGS);

	ue_link_take_down(reaches ? ue->tun : -1, fd, access->mag.addr.family,
			  access->downlink_key);
}

static void report(const struct ue *ue, const char *event)
{
	printf("%s MAG %s", event, ip_addr_text(&ue->serving->mag.addr).str);
	for_each_family(family) {
		struct ip_prefix home = home_prefix(family, ue->connection.home[family]);

		if (ue->connection.home[family] != 0)
			printf(", %s", ip_prefix_text(&home).str);
	}
	printf(", uplink key %u\n", ue->uplink_key);
}

static void on_acknowledgement(struct ue *ue, const struct mh_message *pba)
{
	if (pba->status >= BA_FIRST_REJECTION)
		log_fatal("rejected with %u, %s", pba->status, ba_status_name(pba->status));
	if (ue->detaching) {
		printf("detached\n");
		event_base_loopbreak(ue->loop);
		return;
	}
	ue->tries = 0;
	ue->uplink_key = pba->options.gre_key;
	connection_take_homes(&ue->connection, &pba->options);
	timer_start(ue->timer, MAX(pba->lifetime, 1U) * MSEC_PER_SEC * MH_LIFETIME_UNIT_S / 2);
	if (ue->tun < 0) {
		ue->tun = ue_link_open(ue->tun_name, ue->netns != NULL, &pba->options);
		loop_watch(ue->loop, ue->tun, on_tun, ue);
		report(ue, "attached through");
	} else if (ue->handoff == HANDOFF_BETWEEN_MAGS) {
		report(ue, "handed over to");
	}
}

/* TS 29.275 5.5.2. */
static void on_revocation(const struct access *access, struct mh_message *message)
{
	message->revocation_type = REVOCATION_ACK;
	message->status =
		access == access->ue->serving ? REVOCATION_SUCCESS : REVOCATION_NO_BINDING;
	message->options.ipv4_reply = message->options.ipv4_request;
	if (message->options.present & OPT(IPV4_REQUEST))
		message->options.present ^= OPT(IPV4_REQUEST) | OPT(IPV4_REPLY);
	mag_send(&access->mag, message);
	if (message->status == REVOCATION_SUCCESS) {
		printf("revoked by the LMA\n");
		event_base_loopbreak(access->ue->loop);
	}
}

static void on_signalling(int fd, short what, void *context)
{
	const struct access *access = context;
	struct ue *ue = access->ue;
	uint8_t buffer[MH_MAX_LEN];
	struct mh_message message;

	while (mag_receive(&access->mag, buffer, &message)) {
		/* A raw socket hears the messages of every UE that is emulated on this address. */
		if (!bytes_equal(message.options.mn_id, bytes_of(ue->connection.nai)))
			continue;
		if (message.type == MH_BINDING_ACK && ue->tries > 0 &&
		    message.sequence == ue->sequence)
			on_acknowledgement(ue, &message);
		if (message.type == MH_REVOCATION &&
		    message.revocation_type == REVOCATION_INDICATION)
			on_revocation(access, &message);
	}
}

static void on_signal(int signal, short what, void *context)
{
	struct ue *ue = context;

	if (signal != SIGUSR1 && (ue->tun < 0 || ue->detaching)) {
		event_base_loopbreak(ue->loop);
	} else if (signal != SIGUSR1) {
		ue->detaching = true;
		start_update(ue, HANDOFF_UNKNOWN);
	} else if (ue->tun >= 0 && !ue->detaching) {
		/* TS 29.275 6.2: the new MAG sends uplink before its PBA has come. */
		ue->serving =
			&ue->accesses[(size_t)(ue->serving + 1 - ue->accesses) % ue->access_count];
		start_update(ue, HANDOFF_BETWEEN_MAGS);
	}
}

static void open_access(struct ue *ue, struct access *access, const char *address)
{
	access->ue = ue;
	access->mag = mag_open(&ue->options, address);
	access->gre = mag_socket(&access->mag, SOCK_RAW, IPPROTO_GRE);
	access->downlink_key = arc4random();
	loop_watch(ue->loop, access->gre, on_gre, access);
	loop_watch(ue->loop, access->mag.socket, on_signalling, access);
}

int ue_main(int argc, char **argv)
{
	static const int signals[] = {SIGUSR1, SIGINT, SIGTERM};
	/* It holds the loop and its events for as long as the process lives. */
	static struct ue ue = {.options = SIM_DEFAULTS, .tun_name = "ue0", .tun = -1};
	static struct apn_name apn;
	const char *nai = "0001010000000001@nai.epc.mnc001.mcc001.3gppnetwork.org";
	const char *addresses[MAX_MAGS];
	const struct flag flags[] = {
		{"mag", 0, "ADDRESS",
		 "a MAG, at an address of this host; give several to move between",
		 .text = addresses, .count = &ue.access_count, .max = MAX_MAGS},
		SIM_FLAGS(ue.options),
		{"nai", 0, "NAI", "the subscriber", .text = &nai},
		{"tun", 0, "NAME", "the UE's device (ue0)", .text = &ue.tun_name},
		{"netns", 0, "NAME", "make the device in this namespace, with default routes",
		 .text = &ue.netns},
		{0},
	};

	flags_parse(
		argc, argv,
		"ue --lma ADDRESS --mag ADDRESS [OPTION]...\n"
		"Attaches a UE. SIGUSR1 hands it to the next MAG; SIGINT or SIGTERM detaches it.",
		flags);
	if (ue.access_count == 0)
		flags_refuse("--mag is needed");
	if (nai[0] == '\0' || strlen(nai) > NAI_MAX_LEN)
		flags_refuse("--nai: expected 1 to %d bytes", NAI_MAX_LEN);
	ue.connection = connection_of(&ue.options, &apn);
	ue.connection.nai = nai;
	ue.loop = event_base_new();
	if (ue.loop == NULL)
		log_fatal("cannot make the event loop");
	ue.timer = loop_timer(ue.loop, on_timer, &ue);
	for (size_t i = 0; i < ue.access_count; i++)
		open_access(&ue, &ue.accesses[i], addresses[i]);
	for (size_t i = 0; i < ARRAY_SIZE(signals); i++)
		evsignal_add(evsignal_new(ue.loop, signals[i], on_signal, &ue), NULL);

	if (ue.netns != NULL)
		ue_link_enter_netns(ue.netns);
	if (if_nametoindex(ue.tun_name) != 0)
		log_fatal("there is a device %s already; choose another with --tun", ue.tun_name);
	ue.serving = &ue.accesses[0];
	start_update(&ue, HANDOFF_NEW_INTERFACE);
	event_base_dispatch(ue.loop);
	return EXIT_SUCCESS;
}
