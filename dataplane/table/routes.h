/* An interface's routes. A change replaces them whole, so a worker sees the old or the new. */
#pragma once

#include "dataplane/table/neighbors.h"

#define SHORTCUT_BITS 11

enum route_kind {
	ROUTE_VIA_GATEWAY,
	ROUTE_ON_LINK,
	ROUTE_LOCAL, /* one of the host's own addresses, or a broadcast address */
	ROUTE_UNROUTABLE, /* loopback, link-local, multicast */
	ROUTE_NONE,
};

struct route_spec {
	struct ip_prefix prefix;
	enum route_kind kind;
	struct ip_addr gateway;
};

struct route {
	enum route_kind kind;
	struct neighbor *gateway;
};

struct routes {
	struct prefix_map map; /* never misses */
	/* By an address's first bits: the route that all such addresses take, if they do. */
	const struct route *shortcuts[FAMILIES][1 << SHORTCUT_BITS];
	size_t count;
	struct route list[];
};

/* Of two routes to one prefix the earlier counts. The interface's paths follow. */
void routes_replace(struct tables *tables, uint16_t interface, const struct route_spec *specs,
		    size_t count);
void routes_free(struct routes *routes);

static inline unsigned int shortcut_shift(enum family family)
{
	return family_bits(family) - SHORTCUT_BITS;
}

static inline const struct route *route_find(const struct interface *interface, enum family family,
					     uint128_t value)
{
	const struct routes *routes = shared_load(interface->routes);
	const struct route *route = routes->shortcuts[family][value >> shortcut_shift(family)];

	return usually(route != NULL) ? route
				      : &routes->list[prefix_map_find(&routes->map, family, value)];
}

/* The node that a packet to `dst` is handed to, or NULL if there is no way out. */
const struct ip_addr *route_next_hop(const struct interface *interface, const struct ip_addr *dst);
