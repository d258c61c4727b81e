#include "dataplane/twin/mirror.h"

#include <linux/rtnetlink.h>
#include <stdlib.h>

#include "common/linux/daemon.h"
#include "common/linux/netlink.h"
#include "common/log.h"
#include "dataplane/twin/resolver.h"
#include "dataplane/twin/route_dump.h"

#define GROUPS                                                                  \
	(RTMGRP_LINK | RTMGRP_NEIGH | RTMGRP_IPV4_IFADDR | RTMGRP_IPV6_IFADDR | \
	 RTMGRP_IPV4_ROUTE | RTMGRP_IPV6_ROUTE)
#define NUD_CONFIRMED (NUD_PERMANENT | NUD_NOARP | NUD_REACHABLE)
#define NUD_USABLE (NUD_CONFIRMED | NUD_STALE | NUD_DELAY | NUD_PROBE)
#define READS_A_TURN 64
#define DUMP_DELAY_MS 10 /* a burst of changes makes one dump */
#define DUMP_RETRY_MS 200

struct mirror {
	struct dataplane *dataplane;
	struct mnl_socket *news;
	struct event *readable;
	struct event *dump_timer;
	bool neighbors_stale;
};

static void read_neighbor(const struct mirror *mirror, const struct nlmsghdr *header)
{
	const struct ndmsg *info = mnl_nlmsg_get_payload(header);
	const struct twin *twin =
		twins_find(mirror->dataplane->twins, (unsigned int)info->ndm_ifindex);
	enum family family = info->ndm_family == AF_INET ? IPV4 : IPV6;
	struct tables *tables = mirror->dataplane->tables;
	const struct mac_addr *mac = NULL;
	const struct nlattr *attribute;
	const void *octets = NULL;
	struct neighbor *known;
	struct ip_addr addr;

	if (twin == NULL || info->ndm_family != family_af(family) || (info->ndm_flags & NTF_PROXY))
		return;
	mnl_attr_for_each(attribute, header, sizeof(*info)) {
		size_t len = mnl_attr_get_payload_len(attribute);

		if (mnl_attr_get_type(attribute) == NDA_DST && len == family_addr_len(family))
			octets = mnl_attr_get_payload(attribute);
		if (mnl_attr_get_type(attribute) == NDA_LLADDR && len == MAC_LEN)
			mac = mnl_attr_get_payload(attribute);
	}
	if (octets == NULL)
		return;
	addr = ip_addr_make(family, octets);
	known = neighbor_find(tables, twin->interface, &addr);
	if (header->nlmsg_type == RTM_NEWNEIGH && mac != NULL && (info->ndm_state & NUD_USABLE))
		neighbor_learn(tables, twin->interface, &addr, mac,
			       info->ndm_state & NUD_CONFIRMED);
	else if (known != NULL)
		neighbor_forget(tables, known);
}

static void dump_soon(struct mirror *mirror, uint64_t ms)
{
	if (!evtimer_pending(mirror->dump_timer, NULL))
		timer_start(mirror->dump_timer, ms);
}

static void read_link(const struct mirror *mirror, const struct nlmsghdr *header)
{
	const struct ifinfomsg *info = mnl_nlmsg_get_payload(header);

	twins_note_link(mirror->dataplane->twins, (unsigned int)info->ifi_index,
			info->ifi_flags & IFF_UP);
}

/*
 * Linux drops IPv4 routes in silence with their address or link, so any other news means a dump,
 * and a look at the wires.
 */
static int on_message(const struct nlmsghdr *header, void *mirror)
{
	if (header->nlmsg_type == RTM_NEWLINK)
		read_link(mirror, header);
	if (header->nlmsg_type == RTM_NEWNEIGH || header->nlmsg_type == RTM_DELNEIGH)
		read_neighbor(mirror, header);
	else if (header->nlmsg_type != RTM_GETNEIGH)
		dump_soon(mirror, DUMP_DELAY_MS);
	return MNL_CB_OK;
}

static bool dump_neighbors(struct mirror *mirror)
{
	struct tables *tables = mirror->dataplane->tables;
	struct neighbor *neighbor, *next;

	LIST_FOREACH(neighbor, &tables->neighbor_list, list)
		neighbor->in_last_dump = false;
	if (!netlink_dump(mirror->dataplane->twins->netlink, RTM_GETNEIGH, on_message, mirror))
		return false;
	for (neighbor = LIST_FIRST(&tables->neighbor_list); neighbor != NULL; neighbor = next) {
		next = LIST_NEXT(neighbor, list);
		if (!neighbor->in_last_dump)
			neighbor_forget(tables, neighbor);
	}
	return true;
}

static void finish_changes(struct dataplane *dataplane)
{
	grace_settle(&dataplane->tables->grace);
	resolver_retry(dataplane->resolver);
}

static void on_dump_due(int fd, short what, void *context)
{
	struct mirror *mirror = context;

	ports_check_wires(&mirror->dataplane->ports);
	mirror->neighbors_stale = mirror->neighbors_stale && !dump_neighbors(mirror);
	if (mirror->neighbors_stale ||
	    !route_dump(mirror->dataplane->twins, mirror->dataplane->tables)) {
		log_debug("reading Linux's tables again: %s", strerror(errno));
		dump_soon(mirror, DUMP_RETRY_MS);
	}
	finish_changes(mirror->dataplane);
}

static void on_readable(int fd, short what, void *context)
{
	_Alignas(struct nlmsghdr) char news[8192];
	struct mirror *mirror = context;

	for (int i = 0; i < READS_A_TURN; i++) {
		ssize_t len = recv(fd, news, sizeof(news), MSG_DONTWAIT);

		if (len < 0 && errno == ENOBUFS) { /* news was lost */
			mirror->neighbors_stale = true;
			dump_soon(mirror, DUMP_DELAY_MS);
		} else if (len <= 0) {
			break;
		} else {
			mnl_cb_run(news, (size_t)len, 0, 0, on_message, mirror);
		}
	}
	finish_changes(mirror->dataplane);
}

struct mirror *mirror_new(struct dataplane *dataplane)
{
	struct mirror *mirror = must_calloc(1, sizeof(*mirror));

	mirror->dataplane = dataplane;
	mirror->news = netlink_open(GROUPS);
	mirror->readable =
		loop_watch(dataplane->loop, mnl_socket_get_fd(mirror->news), on_readable, mirror);
	mirror->dump_timer = loop_timer(dataplane->loop, on_dump_due, mirror);
	mirror->neighbors_stale = true;
	on_dump_due(-1, EV_TIMEOUT, mirror);
	return mirror;
}

void mirror_free(struct mirror *mirror)
{
	event_free(mirror->dump_timer);
	event_free(mirror->readable);
	mnl_socket_close(mirror->news);
	free(mirror);
}
