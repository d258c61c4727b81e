#include "dataplane/twin/twins.h"

#include <stdlib.h>
#include <unistd.h>

#include "common/linux/daemon.h"
#include "common/linux/netlink.h"
#include "common/linux/sysctl.h"
#include "common/linux/tun.h"
#include "common/log.h"

/* Behind any default route that the host has of its own. Each interface adds its number. */
#define GATEWAY_METRIC 65536

static const struct {
	const char *area, *key;
	int value;
} settings[] = {
	/* Nobody on the wire changes our routes, or learns another interface's addresses. */
	{"ipv4/conf", "accept_redirects", 0},
	{"ipv6/conf", "accept_redirects", 0},
	{"ipv6/conf", "accept_ra", 0},
	{"ipv4/conf", "arp_ignore", 1},
	{"ipv4/conf", "arp_announce", 2},
	/* Announce the MAC as the link comes up, and let neighbour discovery start at once. */
	{"ipv4/conf", "arp_notify", 1},
	{"ipv6/conf", "accept_dad", 0},
	{"ipv6/conf", "disable_ipv6", 0},
	/* A next hop that changes its MAC in silence is found again in 10 s, and not in 55. */
	{"ipv4/neigh", "base_reachable_time_ms", 3000},
	{"ipv6/neigh", "base_reachable_time_ms", 3000},
	{"ipv4/neigh", "delay_first_probe_time", 1},
	{"ipv6/neigh", "delay_first_probe_time", 1},
	{"ipv4/neigh", "mcast_resolicit", 3},
	{"ipv6/neigh", "mcast_resolicit", 3},
};

static void on_readable(int fd, short what, void *context)
{
	const struct twin *twin = context;
	struct dataplane *dataplane = twin->twins->dataplane;

	for (int i = 0; i < BURST; i++) {
		struct rte_mbuf *frame = rte_pktmbuf_alloc(dataplane->ports.buffers);
		ssize_t len = frame != NULL ? read(fd, rte_pktmbuf_mtod(frame, void *),
						   rte_pktmbuf_tailroom(frame))
					    : 0;

		if (len < 0 && errno == EBADFD)
			log_fatal("the TAP %s has been deleted",
				  dataplane->config->interfaces[twin->interface].name);
		if (len <= 0) {
			rte_pktmbuf_free(frame);
			break;
		}
		rte_pktmbuf_append(frame, (uint16_t)len);
		port_send_later(&dataplane->ports.list[twin->interface], frame, &dataplane->stats);
	}
	workers_wake(&dataplane->workers);
}

void twins_deliver(struct twins *twins, struct rte_mbuf *frame)
{
	if (write(twins->list[frame->port].fd, rte_pktmbuf_mtod(frame, void *), frame->data_len) <
	    0)
		twins->dataplane->stats.drops[DROP_LINUX_OVERFLOW]++;
	rte_pktmbuf_free(frame);
}

static void check(bool done, const struct interface_config *config, const char *step)
{
	if (!done)
		log_fatal("interface %s: cannot %s: %s", config->name, step, strerror(errno));
}

static void configure(const struct twin *twin, const struct port *port)
{
	const struct interface_config *config = port->config;
	struct mnl_socket *netlink = twin->twins->netlink;

	for (size_t i = 0; i < ARRAY_SIZE(settings); i++)
		sysctl_swap(settings[i].area, config->name, settings[i].key, settings[i].value);
	check(netlink_link_up(netlink, twin->link, config->mtu, &port->mac), config,
	      "bring its TAP up");
	for (size_t i = 0; i < config->address_count; i++)
		check(netlink_add_address(netlink, twin->link, &config->addresses[i]), config,
		      "add an address");
	for (size_t i = 0; i < config->neighbor_count; i++)
		check(netlink_add_neighbor(netlink, twin->link, &config->neighbors[i].addr,
					   &config->neighbors[i].mac),
		      config, "add a neighbour");
	for (size_t i = 0; i < config->gateway_count; i++)
		check(netlink_add_default_route(netlink, twin->link, config->gateways[i].family,
						&config->gateways[i],
						GATEWAY_METRIC + twin->interface),
		      config, "add a default route");
}

struct twins *twins_new(struct dataplane *dataplane)
{
	struct twins *twins = must_calloc(1, sizeof(*twins));

	twins->dataplane = dataplane;
	twins->netlink = netlink_open(0);
	for (size_t i = 0; i < dataplane->config->interface_count; i++) {
		const struct interface_config *config = &dataplane->config->interfaces[i];
		struct twin *twin = &twins->list[i];

		twin->twins = twins;
		twin->interface = (uint16_t)i;
		twin->fd = tun_open(config->name, TUN_ETHERNET);
		check(twin->fd >= 0, config, "make its TAP");
		twin->link = if_nametoindex(config->name);
		configure(twin, &dataplane->ports.list[i]);
		twin->readable = loop_watch(dataplane->loop, twin->fd, on_readable, twin);
	}
	return twins;
}

void twins_free(struct twins *twins)
{
	for (size_t i = 0; i < twins->dataplane->config->interface_count; i++) {
		event_free(twins->list[i].readable);
		close(twins->list[i].fd);
	}
	mnl_socket_close(twins->netlink);
	free(twins);
}

const struct twin *twins_find(const struct twins *twins, unsigned int link)
{
	for (size_t i = 0; i < twins->dataplane->config->interface_count; i++)
		if (twins->list[i].link == link)
			return &twins->list[i];
	return NULL;
}
