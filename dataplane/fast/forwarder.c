#include "dataplane/fast/forwarder.h"

#include <rte_cycles.h>
#include <rte_random.h>

/* For each worker. A flood of one kind uses up no other kind's allowance. */
#define UNKNOWN_KEY_ERRORS_PER_S 100
#define OTHER_ERRORS_PER_S 1000
#define STRANGERS_PER_S 100
#define LIMIT_BURST 50

void forwarder_init(struct forwarder *forwarder, const struct tables *tables)
{
	uint64_t hz = rte_get_tsc_hz();

	*forwarder = (struct forwarder){
		.tables = tables,
		.counts_atomically = tables->config->dataplane.worker_count > 1,
		.ipv4_id = (uint16_t)rte_rand(),
		.unknown_key_errors = rate_limit_make(hz, UNKNOWN_KEY_ERRORS_PER_S, LIMIT_BURST),
		.other_errors = rate_limit_make(hz, OTHER_ERRORS_PER_S, LIMIT_BURST),
		.strangers = rate_limit_make(hz, STRANGERS_PER_S, LIMIT_BURST),
	};
}

void forward_burst(struct forwarder *forwarder, const struct interface *in,
		   struct rte_mbuf *const *frames, size_t count)
{
	if (in->config->role == ROLE_ACCESS)
		forward_uplink(forwarder, in, frames, count);
	else
		forward_downlink(forwarder, in, frames, count);
}

void forwarder_drop(struct forwarder *forwarder, struct rte_mbuf *frame, enum drop reason)
{
	forwarder->stats.drops[reason]++;
	rte_pktmbuf_free(frame);
}

void forwarder_hand_off(struct forwarder *forwarder, enum handoff_queue queue,
			const struct interface *interface, struct rte_mbuf *frame)
{
	struct batch *batch = &forwarder->handoff[queue];

	frame->port = interface->id;
	batch->frames[batch->count++] = frame;
}
