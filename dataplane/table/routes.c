#include "dataplane/table/routes.h"

#include <stdlib.h>

#include "dataplane/table/paths.h"

void routes_free(struct routes *routes)
{
	prefix_map_free(&routes->map);
	free(routes);
}

static void free_routes(void *routes, uint32_t unused)
{
	routes_free(routes);
}

static void add_shortcuts(struct routes *routes, enum family family)
{
	uint128_t size = (uint128_t)1 << shortcut_shift(family);

	for (size_t block = 0; block < ARRAY_SIZE(routes->shortcuts[family]); block++) {
		size_t range = prefix_map_range(&routes->map, family, block * size);

		if (range == prefix_map_range(&routes->map, family, block * size + size - 1))
			routes->shortcuts[family][block] =
				&routes->list[routes->map.match[family][range]];
	}
}

static struct routes *build(struct tables *tables, uint16_t interface,
			    const struct route_spec *specs, size_t count)
{
	size_t total = UNROUTABLE_PREFIXES + count + FAMILIES;
	struct routes *routes = must_calloc(1, sizeof(*routes) + total * sizeof(routes->list[0]));
	struct ip_prefix *prefixes = must_calloc(total, sizeof(*prefixes));

	for (size_t i = 0; i < UNROUTABLE_PREFIXES; i++) {
		prefixes[routes->count] = unroutable_prefixes[i];
		routes->list[routes->count++].kind = ROUTE_UNROUTABLE;
	}
	for (size_t i = 0; i < count; i++) {
		struct route route = {.kind = specs[i].kind};

		if (route.kind == ROUTE_VIA_GATEWAY)
			route.gateway = neighbor_hold(tables, interface, &specs[i].gateway);
		if (route.kind == ROUTE_VIA_GATEWAY && route.gateway == NULL)
			route.kind = ROUTE_NONE;
		prefixes[routes->count] = specs[i].prefix;
		routes->list[routes->count++] = route;
	}
	for_each_family(family) {
		prefixes[routes->count].addr.family = (uint8_t)family;
		routes->list[routes->count++].kind = ROUTE_NONE;
	}
	prefix_map_build(&routes->map, prefixes, total);
	for_each_family(family)
		add_shortcuts(routes, family);
	free(prefixes);
	return routes;
}

void routes_replace(struct tables *tables, uint16_t interface, const struct route_spec *specs,
		    size_t count)
{
	struct routes *old = tables->interfaces[interface].routes;

	shared_store(tables->interfaces[interface].routes, build(tables, interface, specs, count));
	paths_reroute(tables, interface);
	if (old == NULL)
		return;
	for (size_t i = 0; i < old->count; i++)
		neighbor_release(tables, old->list[i].gateway);
	grace_defer(&tables->grace, free_routes, old, 0);
}

const struct ip_addr *route_next_hop(const struct interface *interface, const struct ip_addr *dst)
{
	const struct route *route = route_find(interface, dst->family, ip_addr_value(dst));

	if (route->kind == ROUTE_VIA_GATEWAY)
		return &route->gateway->key.addr;
	return route->kind == ROUTE_ON_LINK ? dst : NULL;
}
