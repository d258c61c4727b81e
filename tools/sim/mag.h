/* An emulated MAG's signalling, over the host's own sockets. */
#pragma once

#include "common/wire/apn.h"
#include "common/wire/mh.h"

struct mag {
	struct ip_addr addr, lma;
	int socket;
};

/* One PDN connection, as the MAG knows it. */
struct connection {
	const char *nai;
	const struct apn_name *apn;
	bool wants[FAMILIES];
	uint64_t home[FAMILIES]; /* 0 until the LMA has given one */
	uint32_t downlink_key;
};

/* The flags that both modes have. */
struct sim_options {
	const char *lmas[FAMILIES];
	size_t lma_count;
	const char *apn;
	unsigned int type; /* an index into SIM_TYPES */
	uint64_t lifetime_s;
};
#define SIM_TYPES "dual|ipv4|ipv6"
#define SIM_DEFAULTS                                  \
	{                                             \
		.apn = "internet", .lifetime_s = 3600 \
	}

/* clang-format off */
#define SIM_FLAGS(options)                                                                     \
	{"lma", 0, "ADDRESS", "the gateway; give one for each family that a MAG has",          \
	 .text = (options).lmas, .count = &(options).lma_count, .max = FAMILIES},              \
	{"apn", 0, "NAME", "the APN (internet)", .text = &(options).apn},                      \
	{"type", 0, SIM_TYPES, "the PDN type (dual)", .choice = &(options).type},              \
	{"lifetime", 0, "SECONDS", "the lifetime to ask for (3600)",                           \
	 .number = &(options).lifetime_s, .min = MH_LIFETIME_UNIT_S,                           \
	 .max = (uint64_t)UINT16_MAX * MH_LIFETIME_UNIT_S}
/* clang-format on */

/* These three exit if the options or the host do not allow it. */
struct connection connection_of(const struct sim_options *options, struct apn_name *apn);
struct mag mag_open(const struct sim_options *options, const char *address);
/* A non-blocking socket from the MAG to its LMA. */
int mag_socket(const struct mag *mag, int type, int protocol);

void mag_send(const struct mag *mag, const struct mh_message *message);
/* The PBU of TS 29.275 5.1 to 5.4: a lifetime of 0 deletes. */
void mag_send_update(const struct mag *mag, const struct connection *connection,
		     enum handoff handoff, uint16_t sequence, uint64_t lifetime_s);
/*
 * The next message that decodes, which points into `buffer`. False if none waits. Heartbeats are
 * answered on the way.
 */
bool mag_receive(const struct mag *mag, uint8_t buffer[MH_MAX_LEN], struct mh_message *out);

void connection_take_homes(struct connection *connection, const struct mh_options *granted);

int ue_main(int argc, char **argv);
int load_main(int argc, char **argv);
