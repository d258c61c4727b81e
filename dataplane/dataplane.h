/* The parts of the data plane, as its main thread sees them. */
#pragma once

#include <event2/event.h>

#include "dataplane/worker.h"

struct dataplane {
	const struct config *config;
	struct event_base *loop;
	struct ports ports;
	struct tables *tables;
	struct workers workers;
	struct twins *twins;
	struct mirror *mirror;
	struct resolver *resolver;
	struct link *link;
	struct event *work; /* the main thread's turn: handoffs, commands, next hops */
	uint64_t last_activity;
	struct stats_message stats; /* the main thread's own drops */
};

static inline void dataplane_drop(struct dataplane *dataplane, struct rte_mbuf *frame,
				  enum drop reason)
{
	dataplane->stats.drops[reason]++;
	rte_pktmbuf_free(frame);
}

static inline void dataplane_work_soon(struct dataplane *dataplane)
{
	event_active(dataplane->work, EV_TIMEOUT, 0);
}
