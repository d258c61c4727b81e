#include "dataplane/worker.h"

#include <poll.h>
#include <stdlib.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include <rte_ethdev.h>
#include <rte_launch.h>

#include "common/clock.h"
#include "common/linux/daemon.h"
#include "common/log.h"
#include "dataplane/memory.h"
#include "dataplane/port/unfinished.h"

/* With `poll: adaptive`: spin for a moment, then take naps that double up to the longest. */
#define EMPTY_POLLS_BEFORE_NAP 256
#define SHORTEST_NAP_NS (20 * NSEC_PER_USEC)
#define LONGEST_NAP_NS_A_WORKER (2 * NSEC_PER_MSEC) /* so that idling costs the same with many */

#define NO_QUEUE UINT16_MAX

struct rx_queue {
	const struct port *port;
	const struct interface *interface;
	uint16_t queue;
};

struct worker {
	struct forwarder forwarder;
	const struct workers *workers;
	const struct ports *ports;
	unsigned int number;
	struct rx_queue *rx;
	size_t rx_count;
	uint16_t tx_queue[CONFIG_MAX_INTERFACES];
	bool has_handed_off; /* since it last rang */
	uint64_t bursts;
	int doorbell;
	bool asleep;
	bool stopping;
};

static void drop_rest(struct worker *worker, struct rte_mbuf **frames, size_t taken, size_t count,
		      enum drop reason)
{
	if (usually(taken == count))
		return;
	worker->forwarder.stats.drops[reason] += count - taken;
	rte_pktmbuf_free_bulk(frames + taken, (unsigned int)(count - taken));
}

static void transmit(struct worker *worker, size_t interface, struct rte_mbuf **frames,
		     size_t count)
{
	const struct port *port = &worker->ports->list[interface];
	uint16_t queue = worker->tx_queue[interface];
	size_t taken;

	if (rarely(shared_load(port->link_down))) {
		drop_rest(worker, frames, 0, count, DROP_LINK_DOWN);
		return;
	}
	if (queue != NO_QUEUE)
		taken = rte_eth_tx_burst(port->id, queue, frames, (uint16_t)count);
	else
		taken = rte_ring_enqueue_burst(port->backlog, (void **)frames, (unsigned int)count,
					       NULL);
	drop_rest(worker, frames, taken, count, DROP_TX_OVERFLOW);
}

static void flush(struct worker *worker)
{
	static const enum drop when_full[HANDOFF_QUEUES] = {
		[HANDOFF_LINUX] = DROP_LINUX_OVERFLOW,
		[HANDOFF_SIGNALLING] = DROP_CONTROL_OVERFLOW,
		[HANDOFF_UNRESOLVED] = DROP_NO_NEIGHBOR,
	};
	struct forwarder *forwarder = &worker->forwarder;

	for (size_t interface = 0; interface < worker->ports->config->interface_count;
	     interface++) {
		struct batch *batch = &forwarder->out[interface];

		if (batch->count > 0)
			transmit(worker, interface, batch->frames, batch->count);
		batch->count = 0;
	}
	for (size_t queue = 0; queue < HANDOFF_QUEUES; queue++) {
		struct batch *batch = &forwarder->handoff[queue];
		size_t taken;

		if (usually(batch->count == 0))
			continue;
		taken = rte_ring_enqueue_burst(worker->workers->handoff[queue],
					       (void **)batch->frames, (unsigned int)batch->count,
					       NULL);
		drop_rest(worker, batch->frames, taken, batch->count, when_full[queue]);
		batch->count = 0;
		worker->has_handed_off = true;
	}
}

static size_t poll_queue(struct worker *worker, const struct rx_queue *rx)
{
	struct rte_mbuf *frames[BURST];
	size_t count = rte_eth_rx_burst(rx->port->id, rx->queue, frames, BURST);

	if (count == 0)
		return 0;
	for (size_t i = 0; i < count; i++)
		__builtin_prefetch(rte_pktmbuf_mtod(frames[i], void *), 1);
	for (size_t i = 0; rx->port->on_wire && i < count; i++)
		finish_checksum(rte_pktmbuf_mtod(frames[i], uint8_t *), frames[i]->data_len);
	forward_burst(&worker->forwarder, rx->interface, frames, count);
	flush(worker);
	return count;
}

static size_t poll_backlogs(struct worker *worker)
{
	struct rte_mbuf *frames[BURST];
	size_t total = 0;

	for (size_t i = 0; i < worker->ports->config->interface_count; i++) {
		size_t count;

		if (worker->tx_queue[i] != 0)
			continue;
		count = rte_ring_sc_dequeue_burst(worker->ports->list[i].backlog, (void **)frames,
						  BURST, NULL);
		if (count > 0)
			transmit(worker, i, frames, count);
		total += count;
	}
	return total;
}

static bool has_backlog(const struct worker *worker)
{
	for (size_t i = 0; i < worker->ports->config->interface_count; i++)
		if (worker->tx_queue[i] == 0 && !rte_ring_empty(worker->ports->list[i].backlog))
			return true;
	return false;
}

static void nap(struct worker *worker, uint64_t ns)
{
	struct rte_rcu_qsbr *readers = worker->forwarder.tables->grace.readers;
	struct pollfd doorbell = {.fd = worker->doorbell, .events = POLLIN};

	rte_rcu_qsbr_thread_offline(readers, worker->number);
	/* Either workers_wake() sees this flag, or we see its frames. */
	shared_store(worker->asleep, true);
	__atomic_thread_fence(__ATOMIC_SEQ_CST);
	if (!has_backlog(worker) && ppoll(&doorbell, 1, &(struct timespec){0, (long)ns}, NULL) > 0)
		doorbell_clear(worker->doorbell);
	shared_store(worker->asleep, false);
	rte_rcu_qsbr_thread_online(readers, worker->number);
}

static int run(void *context)
{
	struct worker *worker = context;
	struct rte_rcu_qsbr *readers = worker->forwarder.tables->grace.readers;
	bool may_nap = !worker->ports->config->dataplane.busy_poll;
	uint64_t empty_polls = 0, nap_ns = SHORTEST_NAP_NS;

	rte_rcu_qsbr_thread_online(readers, worker->number);
	while (!shared_load(worker->stopping)) {
		size_t count = poll_backlogs(worker);

		for (size_t i = 0; i < worker->rx_count; i++)
			count += poll_queue(worker, &worker->rx[i]);
		rte_rcu_qsbr_quiescent(readers, worker->number);
		if (count > 0) {
			shared_store(worker->bursts, worker->bursts + 1);
			empty_polls = 0;
			nap_ns = SHORTEST_NAP_NS;
		} else if (worker->has_handed_off) {
			worker->has_handed_off = false;
			doorbell_ring(worker->workers->doorbell);
		} else if (may_nap && ++empty_polls > EMPTY_POLLS_BEFORE_NAP) {
			nap(worker, nap_ns);
			nap_ns = MIN(2 * nap_ns, worker->workers->count * LONGEST_NAP_NS_A_WORKER);
		}
	}
	rte_rcu_qsbr_thread_offline(readers, worker->number);
	return 0;
}

/* Queue q of port p goes to worker p + q, so that ports with one queue spread out too. */
static void assign_queues(struct worker *worker, const struct tables *tables)
{
	const struct ports *ports = worker->ports;
	size_t workers = worker->workers->count, total = 0;

	for (size_t i = 0; i < ports->config->interface_count; i++)
		total += ports->list[i].rx_queues;
	worker->rx = must_calloc(total, sizeof(*worker->rx));
	for (size_t i = 0; i < ports->config->interface_count; i++) {
		const struct port *port = &ports->list[i];
		size_t first = (worker->number + workers - i % workers) % workers;

		for (size_t queue = first; queue < port->rx_queues; queue += workers)
			worker->rx[worker->rx_count++] =
				(struct rx_queue){port, &tables->interfaces[i], (uint16_t)queue};
		worker->tx_queue[i] = first < port->tx_queues ? (uint16_t)first : NO_QUEUE;
	}
}

static int make_doorbell(void)
{
	int fd = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);

	if (fd < 0)
		log_fatal("cannot make an eventfd: %s", strerror(errno));
	return fd;
}

void workers_start(struct workers *workers, const struct tables *tables, const struct ports *ports)
{
	workers->count = tables->config->dataplane.worker_count;
	workers->doorbell = make_doorbell();
	for (size_t queue = 0; queue < HANDOFF_QUEUES; queue++)
		workers->handoff[queue] = frame_ring_create("handoff", queue, HANDOFF_RING_SIZE);
	for (unsigned int i = 0; i < workers->count; i++) {
		struct worker *worker = table_alloc(sizeof(*worker));

		workers->list[i] = worker;
		forwarder_init(&worker->forwarder, tables);
		worker->workers = workers;
		worker->ports = ports;
		worker->number = i;
		worker->doorbell = make_doorbell();
		assign_queues(worker, tables);
		if (rte_eal_remote_launch(run, worker, i + 1) != 0)
			log_fatal("cannot start worker %u", i);
	}
}

void workers_stop(struct workers *workers)
{
	for (size_t i = 0; i < workers->count; i++)
		shared_store(workers->list[i]->stopping, true);
	rte_eal_mp_wait_lcore();
	for (size_t i = 0; i < workers->count; i++) {
		close(workers->list[i]->doorbell);
		free(workers->list[i]->rx);
		table_free(workers->list[i], sizeof(struct worker));
	}
	for (size_t queue = 0; queue < HANDOFF_QUEUES; queue++)
		rte_ring_free(workers->handoff[queue]);
	close(workers->doorbell);
}

void workers_wake(const struct workers *workers)
{
	__atomic_thread_fence(__ATOMIC_SEQ_CST);
	for (size_t i = 0; i < workers->count; i++)
		if (shared_load(workers->list[i]->asleep) && has_backlog(workers->list[i]))
			doorbell_ring(workers->list[i]->doorbell);
}

uint64_t workers_activity(const struct workers *workers)
{
	uint64_t bursts = 0;

	for (size_t i = 0; i < workers->count; i++)
		bursts += shared_load(workers->list[i]->bursts);
	return bursts;
}

void workers_add_stats(const struct workers *workers, struct stats_message *stats)
{
	for (size_t i = 0; i < workers->count; i++) {
		const struct stats_message *own = &workers->list[i]->forwarder.stats;

		for (size_t direction = 0; direction < DIRECTIONS; direction++) {
			stats->traffic[direction].packets +=
				shared_load(own->traffic[direction].packets);
			stats->traffic[direction].bytes +=
				shared_load(own->traffic[direction].bytes);
		}
		stats->icmp_sent += shared_load(own->icmp_sent);
		stats->icmp_limited += shared_load(own->icmp_limited);
		for (size_t reason = 0; reason < DROPS; reason++)
			stats->drops[reason] += shared_load(own->drops[reason]);
	}
}
