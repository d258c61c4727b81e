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
#define RULE_PRIORITY 32700 /* just before the main table's rule */
#define FIRST_OWN_TABLE 1000000000U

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

/* The same for a name in every run, so that a rule that a killed process left is found again. */
static uint32_t own_table(const struct interface_config *config)
{
	uint32_t hash = 0;

	for (const char *at = config->name; *at != '\0'; at++)
		hash = hash * 31 + (uint8_t)*at;
	return FIRST_OWN_TABLE + hash % FIRST_OWN_TABLE;
}

/* Linux must answer a ping by this interface's gateway, and not by whichever default is best. */
static void set_rules(const struct twin *twin, bool wanted)
{
	const struct interface_config *config =
		&twin->twins->dataplane->config->interfaces[twin->interface];

	for (size_t i = 0; config->gateway_count > 0 && i < config->address_count; i++) {
		const struct ip_addr *source = &config->addresses[i].addr;
		const struct source_rule rules[] = {
			{RULE_PRIORITY, *source, RT_TABLE_MAIN, true},
			{RULE_PRIORITY + 1, *source, own_table(config), false}};

		for (size_t j = 0; j < ARRAY_SIZE(rules); j++)
			if (!netlink_set_rule(twin->twins->netlink, &rules[j], wanted) && wanted)
				log_warning("interface %s: cannot add a routing rule: %s",
					    config->name, strerror(errno));
	}
}

/* All that Linux forgets when the twin goes down. False, with errno, if it refuses any. */
static bool configure(const struct twin *twin)
{
	const struct interface_config *config =
		&twin->twins->dataplane->config->interfaces[twin->interface];
	struct mnl_socket *netlink = twin->twins->netlink;
	bool done = true;

	for (size_t i = 0; done && i < config->address_count; i++)
		done = netlink_add_address(netlink, twin->link, &config->addresses[i]);
	for (size_t i = 0; done && i < config->neighbor_count; i++)
		done = netlink_add_neighbor(netlink, twin->link, &config->neighbors[i].addr,
					    &config->neighbors[i].mac);
	for (size_t i = 0; done && i < config->gateway_count; i++) {
		const struct ip_addr *gateway = &config->gateways[i];
		uint32_t metric = GATEWAY_METRIC + twin->interface;

		done = netlink_add_default_route(netlink, twin->link, gateway->family, gateway,
						 RT_TABLE_MAIN, metric) &&
		       netlink_add_default_route(netlink, twin->link, gateway->family, gateway,
						 own_table(config), metric);
	}
	return done;
}

void twins_note_link(struct twins *twins, unsigned int link, bool up)
{
	struct twin *twin = (struct twin *)twins_find(twins, link);

	if (twin == NULL)
		return;
	if (up && twin->down && !configure(twin))
		log_warning("interface %s: cannot configure it again: %s",
			    twins->dataplane->config->interfaces[twin->interface].name,
			    strerror(errno));
	twin->down = !up;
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
		for (size_t j = 0; j < ARRAY_SIZE(settings); j++)
			sysctl_swap(settings[j].area, config->name, settings[j].key,
				    settings[j].value);
		check(netlink_link_up(twins->netlink, twin->link, config->mtu,
				      &dataplane->ports.list[i].mac),
		      config, "bring its TAP up");
		check(configure(twin), config, "add its addresses, neighbours and gateways");
		set_rules(twin, true);
		twin->readable = loop_watch(dataplane->loop, twin->fd, on_readable, twin);
	}
	return twins;
}

void twins_free(struct twins *twins)
{
	for (size_t i = 0; i < twins->dataplane->config->interface_count; i++) {
		set_rules(&twins->list[i], false);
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
