/* The `apns` section. */
#include "common/config/sections.h"

#define MAX_APNS 1024
#define MAX_DNS 4
#define LONGEST_IPV4_POOL 30 /* network, router, one subscriber, broadcast */
#define MIN_APN_MTU 576
#define SPARE_HOMES 65536U /* so that a released home rests even when the gateway is full */

static void read_name(struct node node, const struct config *config, struct apn_config *out)
{
	static const char what[] =
		"an APN of letters, digits and hyphens, with dots between labels";
	struct apn_name name = {0};

	if (!apn_parse(node_text(node, what), &name))
		node_expected(node, "%s", what);
	memcpy(out->name, name.network, sizeof(out->name));
	for (const struct apn_config *other = config->apns; other < out; other++)
		if (strcasecmp(other->name, out->name) == 0)
			node_expected(node, "a name that no other APN has, in any letter case");
}

static uint16_t read_pdn_interface(struct node node, const struct config *config)
{
	static const char what[] = "the name of an interface whose role is pdn";
	const char *name = node_text(node, what);

	for (size_t i = 0; i < config->interface_count; i++)
		if (config->interfaces[i].role == ROLE_PDN &&
		    strcmp(config->interfaces[i].name, name) == 0)
			return (uint16_t)i;
	node_expected(node, "%s", what);
	return 0;
}

/* A PDN interface is one address space, which holds its own link and its APNs' pools. */
static void check_no_overlap(struct node node, const struct ip_prefix *pool,
			     const struct config *config, const struct apn_config *apn)
{
	const struct interface_config *interface = &config->interfaces[apn->interface];

	for (size_t i = 0; i < interface->address_count; i++)
		if (ip_prefix_overlaps(pool, &interface->addresses[i]))
			node_expected(node, "a pool that does not overlap %s of interface %s",
				      ip_prefix_text(&interface->addresses[i]).str,
				      interface->name);
	for (const struct apn_config *other = config->apns; other <= apn; other++)
		for (size_t i = 0; i < other->pool_count; i++)
			if (other->interface == apn->interface &&
			    ip_prefix_overlaps(pool, &other->pools[i].prefix))
				node_expected(node, "a pool that does not overlap %s of APN %s",
					      ip_prefix_text(&other->pools[i].prefix).str,
					      other->name);
}

static struct pool_config read_pool(struct node node, uint32_t max_sessions)
{
	struct pool_config pool = {.prefix = read_network(node)};
	enum family family = pool.prefix.addr.family;
	unsigned int longest = family == IPV4 ? LONGEST_IPV4_POOL : HOME_PREFIX_LEN;
	uint64_t last = home_of_value(family, ip_prefix_last(&pool.prefix));

	if (pool.prefix.len > longest)
		node_expected(node, "an %s pool of /%u or shorter", family_name(family), longest);
	for (size_t i = 0; i < UNROUTABLE_PREFIXES; i++)
		if (ip_prefix_overlaps(&pool.prefix, &unroutable_prefixes[i]))
			node_expected(node, "a unicast pool, clear of %s",
				      ip_prefix_text(&unroutable_prefixes[i]).str);

	pool.first = home_of(&pool.prefix.addr);
	if (family == IPV4) {
		pool.first += 2; /* the network's address and the default router's */
		last--; /* broadcast */
	}
	pool.count = (uint32_t)MIN(last - pool.first + 1, max_sessions + SPARE_HOMES);
	return pool;
}

static void read_servers(struct node list, size_t max, struct server_list *out)
{
	out->count = node_count(list, 0, max, "servers' addresses");
	for (size_t i = 0; i < out->count; i++) {
		out->list[i] = node_addr(node_item(list, i));
		if (!ip_addr_is_routable(&out->list[i]))
			node_expected(node_item(list, i), "an address that a subscriber can reach");
	}
}

static void read_apn(struct node map, const struct config *config, struct apn_config *out)
{
	struct node pools = node_get(map, "pools"), emergency = node_get(map, "emergency");
	size_t pool_count;

	node_check_keys(
		map,
		"name, interface, pools, dns, pcscf, mtu, max_sessions, restriction, emergency");
	read_name(node_get(map, "name"), config, out);
	out->interface = read_pdn_interface(node_get(map, "interface"), config);
	pool_count = node_count(pools, 1, CONFIG_MAX_POOLS, "pools");
	for (size_t i = 0; i < pool_count; i++) {
		out->pools[i] = read_pool(node_item(pools, i), config->dataplane.max_sessions);
		check_no_overlap(node_item(pools, i), &out->pools[i].prefix, config, out);
		out->pool_count++;
	}
	read_servers(node_get(map, "dns"), MAX_DNS, &out->dns);
	read_servers(node_get(map, "pcscf"), CONFIG_MAX_SERVERS, &out->pcscf);
	out->mtu = (uint16_t)node_number(node_get(map, "mtu"), MIN_APN_MTU, CONFIG_MAX_MTU, 0);
	out->max_sessions = node_number(node_get(map, "max_sessions"), 1, CONFIG_MAX_SESSIONS,
					CONFIG_MAX_SESSIONS);
	out->restriction =
		(uint8_t)node_number(node_get(map, "restriction"), 0, APN_RESTRICTION_MAX, 0);
	out->emergency = node_given(emergency) && node_either(emergency, "false", "true");
}

void read_apns(struct node list, struct config *config)
{
	config->apn_count = node_count(list, 1, MAX_APNS, "APNs");
	config->apns = must_calloc(config->apn_count, sizeof(*config->apns));
	for (size_t i = 0; i < config->apn_count; i++)
		read_apn(node_item(list, i), config, &config->apns[i]);
}
