/* Control's sessions and LMA, with a clock that the test moves and a model of the data plane. */
#pragma once

#include "common/wire/mh.h"
#include "control/pmip6/lma.h"
#include "tests/unit/unit.h"

#define WORLD_SESSIONS 24

struct world {
	struct config *config;
	struct sessions *sessions;
	struct lma *lma;
	struct instant now;

	/* What the commands have built. The model fails the test on one that makes no sense. */
	struct session_message entries[WORLD_SESSIONS];
	struct ip_addr path_ends[CHANNEL_MAX_PATHS];
	bool path_set[CHANNEL_MAX_PATHS];

	size_t packets_sent;
	struct message last_packet;
	struct mh_message last_sent; /* points into `last_packet` */
};

struct world *world_new(void);
void world_free(struct world *world);

/* Moves the clock on, and runs the timers that come due. */
void world_wait(struct world *world, uint64_t ms);

/* A dual-stack PBU, stamped with the present. */
struct mh_message world_update(struct world *world, const char *nai, enum handoff handoff,
			       uint32_t lifetime_s);
/* From MAG number `mag`, over control plane B. Returns the answer's status, or -1 for none. */
int world_send(struct world *world, unsigned int mag, const struct mh_message *message);

/* The data plane agrees with control, and no home or key is held twice. */
void world_check(const struct world *world);
/* Nothing is left: no session, timer, path or taken home. */
void world_check_empty(const struct world *world);
