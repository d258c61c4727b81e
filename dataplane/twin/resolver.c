#include "dataplane/twin/resolver.h"

#include <stdlib.h>

#include "common/clock.h"
#include "common/linux/netlink.h"
#include "dataplane/fast/steps.h"
#include "dataplane/twin/twins.h"

#define MAX_WAITING_A_HOP 128 /* so that one dead next hop leaves room for the others */
#define WAIT_MS 3000 /* as long as Linux goes on asking */
#define REFRESH_INTERVAL_MS 500
#define NEW_HOPS_PER_S 200 /* so that a scan of the link does not fill Linux's neighbour table */

struct waiting {
	struct rte_mbuf *frame;
	struct ip_addr next_hop;
	uint64_t deadline;
};

struct queue {
	struct waiting list[RESOLVER_MAX_WAITING];
	size_t count;
	struct rate_limit new_hops;
};

struct resolver {
	struct dataplane *dataplane;
	struct queue *queues; /* by interface */
	uint64_t next_refresh;
};

static void ask_linux(const struct resolver *resolver, uint16_t interface,
		      const struct ip_addr *addr)
{
	const struct twins *twins = resolver->dataplane->twins;

	netlink_use_neighbor(twins->netlink, twins->list[interface].link, addr);
}

/* Returns false, with the next hop, if the frame must wait. Otherwise the frame is gone. */
static bool try_to_send(struct dataplane *dataplane, struct rte_mbuf *frame, struct ip_addr *out)
{
	const struct interface *interface = &dataplane->tables->interfaces[frame->port];
	uint8_t *ip = frame_payload(frame);
	enum family family = ip_family(ip);
	struct ip_addr dst = ip_addr_make(family, ip_dst(family, ip));
	const struct ip_addr *next_hop = route_next_hop(interface, &dst);

	if (next_hop == NULL) {
		dataplane_drop(dataplane, frame, DROP_NO_ROUTE);
		return true;
	}
	*out = *next_hop;
	if (!address_frame(put_ether_header(interface, family, ip),
			   neighbor_use(dataplane->tables, interface->id, next_hop)))
		return false;
	port_send_later(&dataplane->ports.list[interface->id], frame, &dataplane->stats);
	return true;
}

void resolver_send(struct resolver *resolver, struct rte_mbuf *frame)
{
	uint16_t interface = frame->port;
	struct queue *queue = &resolver->queues[interface];
	uint64_t now = clock_ms();
	struct waiting waiting = {.frame = frame, .deadline = now + WAIT_MS};
	size_t ahead = 0;

	if (try_to_send(resolver->dataplane, frame, &waiting.next_hop))
		return;
	for (size_t i = 0; i < queue->count; i++)
		ahead += ip_addr_equal(&queue->list[i].next_hop, &waiting.next_hop);
	if (ahead == MAX_WAITING_A_HOP ||
	    (ahead == 0 && !rate_limit_allow(&queue->new_hops, now))) {
		dataplane_drop(resolver->dataplane, frame, DROP_NO_NEIGHBOR);
		return;
	}
	/* The packet that has waited longest is the least likely to get an answer. */
	if (queue->count == RESOLVER_MAX_WAITING) {
		dataplane_drop(resolver->dataplane, queue->list[0].frame, DROP_NO_NEIGHBOR);
		memmove(queue->list, queue->list + 1, --queue->count * sizeof(waiting));
	}
	queue->list[queue->count++] = waiting;
	if (ahead == 0)
		ask_linux(resolver, interface, &waiting.next_hop);
}

void resolver_retry(struct resolver *resolver)
{
	struct dataplane *dataplane = resolver->dataplane;
	uint64_t now = clock_ms();

	for (size_t interface = 0; interface < dataplane->config->interface_count; interface++) {
		struct queue *queue = &resolver->queues[interface];
		size_t kept = 0;

		for (size_t i = 0; i < queue->count; i++) {
			struct waiting waiting = queue->list[i];

			if (now >= waiting.deadline)
				dataplane_drop(dataplane, waiting.frame, DROP_NO_NEIGHBOR);
			else if (!try_to_send(dataplane, waiting.frame, &waiting.next_hop))
				queue->list[kept++] = waiting;
		}
		queue->count = kept;
	}
	workers_wake(&dataplane->workers);
}

/* Linux may have given up on a next hop that packets still wait for. */
static void ask_again(const struct resolver *resolver, uint16_t interface)
{
	const struct queue *queue = &resolver->queues[interface];

	for (size_t i = 0; i < queue->count; i++)
		if (i == 0 ||
		    !ip_addr_equal(&queue->list[i].next_hop, &queue->list[i - 1].next_hop))
			ask_linux(resolver, interface, &queue->list[i].next_hop);
}

void resolver_tick(struct resolver *resolver, uint64_t now_ms)
{
	struct tables *tables = resolver->dataplane->tables;
	struct neighbor *neighbor;

	if (now_ms < resolver->next_refresh && !tables->has_new_next_hop)
		return;
	resolver->next_refresh = now_ms + REFRESH_INTERVAL_MS;
	tables->has_new_next_hop = false;
	LIST_FOREACH(neighbor, &tables->neighbor_list, list) {
		if (neighbor->confirmed || (neighbor->holders == 0 && !shared_load(neighbor->used)))
			continue;
		shared_store(neighbor->used, false);
		ask_linux(resolver, (uint16_t)neighbor->key.interface, &neighbor->key.addr);
	}
	resolver_retry(resolver);
	for (size_t interface = 0; interface < tables->config->interface_count; interface++)
		ask_again(resolver, (uint16_t)interface);
}

struct resolver *resolver_new(struct dataplane *dataplane)
{
	struct resolver *resolver = must_calloc(1, sizeof(*resolver));

	resolver->dataplane = dataplane;
	resolver->queues = must_calloc(dataplane->config->interface_count, sizeof(struct queue));
	for (size_t i = 0; i < dataplane->config->interface_count; i++)
		resolver->queues[i].new_hops =
			rate_limit_make(MSEC_PER_SEC, NEW_HOPS_PER_S, NEW_HOPS_PER_S);
	return resolver;
}

void resolver_free(struct resolver *resolver)
{
	for (size_t interface = 0; interface < resolver->dataplane->config->interface_count;
	     interface++)
		for (size_t i = 0; i < resolver->queues[interface].count; i++)
			rte_pktmbuf_free(resolver->queues[interface].list[i].frame);
	free(resolver->queues);
	free(resolver);
}
