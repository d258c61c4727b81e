/* The workers: each polls its queues, and takes a burst from the port to the port in one go. */
#pragma once

#include "dataplane/fast/forwarder.h"
#include "dataplane/port/port.h"

#define HANDOFF_RING_SIZE 2048

struct workers {
	size_t count;
	struct worker *list[CONFIG_MAX_WORKERS];
	struct rte_ring *handoff[HANDOFF_QUEUES]; /* to the main thread */
	/* Rung after a handoff, but only by a worker that has run out of traffic. */
	int doorbell;
};

void workers_start(struct workers *workers, const struct tables *tables, const struct ports *ports);
void workers_stop(struct workers *workers);

/* Wakes the sleeping workers that have frames in a port's backlog. */
void workers_wake(const struct workers *workers);

/* Grows for as long as any worker has traffic. */
uint64_t workers_activity(const struct workers *workers);
void workers_add_stats(const struct workers *workers, struct stats_message *stats);
