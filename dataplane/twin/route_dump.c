#include "dataplane/twin/route_dump.h"

#include <linux/rtnetlink.h>
#include <stdlib.h>

#include "common/linux/netlink.h"
#include "common/log.h"

#define MAX_ROUTES (1U << 21)

struct found_route {
	struct route_spec spec;
	uint16_t interface;
	uint32_t metric;
	uint32_t order; /* in the dump */
};

struct dump {
	const struct twins *twins;
	struct found_route *routes;
	size_t count, capacity;
};

static bool read_addr(enum family family, const void *octets, size_t len, struct ip_addr *out)
{
	if (len != family_addr_len(family))
		return false;
	*out = ip_addr_make(family, octets);
	return true;
}

static void read_gateway(const struct nlattr *attribute, struct route_spec *spec)
{
	const struct rtvia *via = mnl_attr_get_payload(attribute);
	size_t len = mnl_attr_get_payload_len(attribute);
	uint16_t type = mnl_attr_get_type(attribute);

	if ((type == RTA_GATEWAY &&
	     read_addr(spec->prefix.addr.family, via, len, &spec->gateway)) ||
	    (type == RTA_VIA && len > sizeof(*via) &&
	     read_addr(via->rtvia_family == AF_INET ? IPV4 : IPV6, via->rtvia_addr,
		       len - sizeof(*via), &spec->gateway)))
		spec->kind = ROUTE_VIA_GATEWAY;
}

static void keep(struct dump *dump, struct found_route route, uint16_t interface)
{
	const struct ip_prefix *prefix = &route.spec.prefix;

	/* Linux has fe80::/64 on every link, and nothing may be forwarded there. */
	if (route.spec.kind != ROUTE_LOCAL && prefix->addr.family == IPV6 && prefix->len >= 8 &&
	    !ip_addr_is_routable(&prefix->addr))
		return;
	if (dump->count == MAX_ROUTES) {
		log_warning("route %s is left out: there are %u", ip_prefix_text(prefix).str,
			    MAX_ROUTES);
		return;
	}
	if (dump->count == dump->capacity) {
		dump->capacity = MAX(2 * dump->capacity, 64);
		dump->routes = reallocarray(dump->routes, dump->capacity, sizeof(route));
		if (dump->routes == NULL)
			log_fatal("out of memory for %zu routes", dump->capacity);
	}
	route.interface = interface;
	route.order = (uint32_t)dump->count;
	dump->routes[dump->count++] = route;
}

static void keep_if_ours(struct dump *dump, struct found_route route, unsigned int link,
			 unsigned int flags)
{
	const struct twin *twin = twins_find(dump->twins, link);

	if (twin != NULL && !(flags & RTNH_F_DEAD))
		keep(dump, route, twin->interface);
}

/* A route that discards names no interface, and so holds for all. */
static void keep_everywhere(struct dump *dump, struct found_route route)
{
	for (size_t i = 0; i < dump->twins->dataplane->config->interface_count; i++)
		keep(dump, route, (uint16_t)i);
}

/* Returns false for a type of route that says nothing about forwarding. */
static bool read_kind(uint8_t type, enum route_kind *out)
{
	if (type == RTN_LOCAL || type == RTN_BROADCAST || type == RTN_ANYCAST)
		*out = ROUTE_LOCAL;
	else if (type == RTN_BLACKHOLE || type == RTN_UNREACHABLE || type == RTN_PROHIBIT)
		*out = ROUTE_NONE;
	else
		*out = ROUTE_ON_LINK; /* until a gateway turns up */
	return *out != ROUTE_ON_LINK || type == RTN_UNICAST;
}

/* Each next hop becomes a route of its own, and an interface uses the first that it has. */
static void read_next_hops(struct dump *dump, const struct nlattr *list, struct found_route route)
{
	const struct rtnexthop *hop = mnl_attr_get_payload(list);

	for (int left = mnl_attr_get_payload_len(list);
	     left >= (int)sizeof(*hop) && RTNH_OK(hop, left);
	     left -= RTNH_ALIGN(hop->rtnh_len), hop = RTNH_NEXT(hop)) {
		struct found_route one = route;
		struct nlattr *attr; /* the name that libmnl's loop uses */

		mnl_attr_for_each_payload((void *)RTNH_DATA(hop), hop->rtnh_len - sizeof(*hop))
			read_gateway(attr, &one.spec);
		keep_if_ours(dump, one, (unsigned int)hop->rtnh_ifindex, hop->rtnh_flags);
	}
}

static int read_route(const struct nlmsghdr *header, void *dump)
{
	const struct rtmsg *info = mnl_nlmsg_get_payload(header);
	enum family family = info->rtm_family == AF_INET ? IPV4 : IPV6;
	struct found_route route = {
		.spec.prefix = {.addr.family = (uint8_t)family, .len = info->rtm_dst_len},

	};
	const struct nlattr *attribute, *next_hops = NULL;
	unsigned int link = 0;

	if (info->rtm_family != family_af(family) || !read_kind(info->rtm_type, &route.spec.kind) ||
	    (info->rtm_table != RT_TABLE_MAIN && info->rtm_table != RT_TABLE_LOCAL) ||
	    (info->rtm_flags & RTM_F_CLONED) || info->rtm_src_len != 0 || info->rtm_tos != 0)
		return MNL_CB_OK;
	mnl_attr_for_each(attribute, header, sizeof(*info)) {
		uint16_t type = mnl_attr_get_type(attribute);

		if (type == RTA_DST)
			read_addr(family, mnl_attr_get_payload(attribute),
				  mnl_attr_get_payload_len(attribute), &route.spec.prefix.addr);
		else if (type == RTA_OIF)
			link = mnl_attr_get_u32(attribute);
		else if (type == RTA_PRIORITY)
			route.metric = mnl_attr_get_u32(attribute);
		else if (type == RTA_MULTIPATH)
			next_hops = attribute;
		else
			read_gateway(attribute, &route.spec);
	}
	if (next_hops != NULL)
		read_next_hops(dump, next_hops, route);
	else if (route.spec.kind == ROUTE_NONE)
		keep_everywhere(dump, route);
	else
		keep_if_ours(dump, route, link, info->rtm_flags);
	return MNL_CB_OK;
}

/* By interface, and then with the preferred of two routes to one prefix first. */
static int compare_routes(const void *left, const void *right)
{
	const struct found_route *a = left, *b = right;

	if (a->interface != b->interface)
		return a->interface - b->interface;
	if ((a->spec.kind == ROUTE_LOCAL) != (b->spec.kind == ROUTE_LOCAL))
		return a->spec.kind == ROUTE_LOCAL ? -1 : 1;
	if (a->metric != b->metric)
		return a->metric < b->metric ? -1 : 1;
	return a->order < b->order ? -1 : 1;
}

static void install(struct dump *dump, struct tables *tables)
{
	struct route_spec *specs = must_calloc(dump->count, sizeof(*specs));
	size_t next = 0;

	if (dump->count > 0)
		qsort(dump->routes, dump->count, sizeof(*dump->routes), compare_routes);
	for (size_t interface = 0; interface < tables->config->interface_count; interface++) {
		size_t count = 0;

		while (next < dump->count && dump->routes[next].interface == interface)
			specs[count++] = dump->routes[next++].spec;
		routes_replace(tables, (uint16_t)interface, specs, count);
	}
	free(specs);
}

bool route_dump(const struct twins *twins, struct tables *tables)
{
	struct dump dump = {.twins = twins};
	bool complete = netlink_dump(twins->netlink, RTM_GETROUTE, read_route, &dump);

	if (complete)
		install(&dump, tables);
	free(dump.routes);
	return complete;
}
