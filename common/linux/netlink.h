/*
 * Requests to Linux's routing stack. Each waits for its answer; false leaves the
 * reason in errno.
 */
#pragma once

#include <libmnl/libmnl.h>
#include <linux/rtnetlink.h>

#include "common/net/addr.h"

/* A socket that also hears the RTMGRP_ `groups`, for mnl_socket_close(). Exits if it cannot. */
struct mnl_socket *netlink_open(unsigned int groups);

/* Calls `each` for every route or neighbour: `type` is RTM_GETROUTE or RTM_GETNEIGH. */
bool netlink_dump(struct mnl_socket *socket, uint16_t type, mnl_cb_t each, void *context);

/* Sets a link's MTU, and its MAC unless that is NULL, and brings it up. */
bool netlink_link_up(struct mnl_socket *socket, unsigned int link, unsigned int mtu,
		     const struct mac_addr *mac);
/* The address is usable at once: there is no duplicate address detection. */
bool netlink_add_address(struct mnl_socket *socket, unsigned int link,
			 const struct ip_prefix *address);
/* `gateway` is NULL on a point-to-point link. A route that is there already is no failure. */
bool netlink_add_default_route(struct mnl_socket *socket, unsigned int link, enum family family,
			       const struct ip_addr *gateway, uint32_t table, uint32_t metric);

/*
 * Packets from `source` are routed by `table`, or only by those of its routes that
 * are no default.
 */
struct source_rule {
	uint32_t priority;
	struct ip_addr source;
	uint32_t table;
	bool ignores_default;
};

/* Adds or removes it. A rule that is there already is no failure. */
bool netlink_set_rule(struct mnl_socket *socket, const struct source_rule *rule, bool wanted);

bool netlink_add_neighbor(struct mnl_socket *socket, unsigned int link, const struct ip_addr *addr,
			  const struct mac_addr *mac);
/* Has Linux resolve or confirm a neighbour, as if it had a packet for it. Not for a static one. */
bool netlink_use_neighbor(struct mnl_socket *socket, unsigned int link, const struct ip_addr *addr);
