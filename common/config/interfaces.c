/* The `interfaces` section. */
#include <ctype.h>

#include "common/config/sections.h"
#include "common/net/headers.h"

#define MAX_NEIGHBORS 1024

bool config_has_address(const struct interface_config *interface, const struct ip_addr *addr)
{
	for (size_t i = 0; i < interface->address_count; i++)
		if (ip_addr_equal(&interface->addresses[i].addr, addr))
			return true;
	return false;
}

const struct ip_prefix *config_address_toward(const struct interface_config *interface,
					      const struct ip_addr *toward)
{
	const struct ip_prefix *first = NULL;

	for (size_t i = 0; i < interface->address_count; i++) {
		const struct ip_prefix *address = &interface->addresses[i];

		if (ip_prefix_contains(address, toward))
			return address;
		if (first == NULL && address->addr.family == toward->family)
			first = address;
	}
	return first;
}

static void read_name(struct node node, struct interface_config *out)
{
	static const char what[] = "a name of up to 15 letters, digits, '-', '_' and '.'";
	const char *name = node_text(node, what);
	bool valid = strlen(name) < sizeof(out->name) && isalnum((unsigned char)name[0]);

	for (const char *at = name; *at != '\0'; at++)
		valid = valid && (isalnum((unsigned char)*at) || strchr("-_.", *at) != NULL);
	if (valid)
		memcpy(out->name, name, strlen(name));
	else
		node_expected(node, "%s", what);
	out->name_place = node.place;
}

static void read_addresses(struct node list, struct interface_config *out)
{
	out->address_count = node_count(list, 1, CONFIG_MAX_ADDRESSES, "addresses");
	for (size_t i = 0; i < out->address_count; i++) {
		struct node item = node_item(list, i);
		struct ip_prefix *address = &out->addresses[i];

		*address = node_prefix(item);
		if (address->len == 0 || strchr(node_text(item, "an address"), '/') == NULL ||
		    !ip_addr_is_routable(&address->addr))
			node_expected(item, "a unicast address and its prefix length, such as "
					    "192.0.2.1/24");
		for (size_t earlier = 0; earlier < i; earlier++)
			if (ip_addr_equal(&out->addresses[earlier].addr, &address->addr))
				node_expected(item, "each address once");
	}
}

/* Another node on the interface's link. */
static struct ip_addr read_next_hop(struct node node, const struct interface_config *interface)
{
	static const struct ip_prefix link_local = {{IPV6, {0xfe, 0x80}}, 10};
	struct ip_addr addr = node_addr(node);
	const struct ip_prefix *own = config_address_toward(interface, &addr);

	if (own == NULL ||
	    !(ip_prefix_contains(own, &addr) || ip_prefix_contains(&link_local, &addr)))
		node_expected(node, "an address inside one of the interface's prefixes");
	if (config_has_address(interface, &addr))
		node_expected(node, "an address other than the interface's own");
	return addr;
}

static void read_gateways(struct node list, struct interface_config *out)
{
	out->gateway_count = node_count(list, 0, FAMILIES, "gateways, one a family");
	for (size_t i = 0; i < out->gateway_count; i++) {
		out->gateways[i] = read_next_hop(node_item(list, i), out);
		if (i > 0 && out->gateways[i].family == out->gateways[0].family)
			node_expected(node_item(list, i), "only one %s gateway",
				      family_name(out->gateways[0].family));
	}
}

static void read_neighbors(struct node map, struct interface_config *out)
{
	out->neighbor_count = node_pair_count(map, MAX_NEIGHBORS, "IP addresses to MAC addresses");
	out->neighbors = must_calloc(out->neighbor_count, sizeof(*out->neighbors));
	for (size_t i = 0; i < out->neighbor_count; i++) {
		out->neighbors[i].addr = read_next_hop(node_pair_key(map, i), out);
		out->neighbors[i].mac = node_mac(node_pair_value(map, i));
	}
}

static void read_interface(struct node map, struct interface_config *out)
{
	struct node device = node_get(map, "device"), mac = node_get(map, "mac");
	struct node mtu = node_get(map, "mtu");

	node_check_keys(map, "name, role, device, mac, mtu, addresses, gateways, neighbors");
	read_name(node_get(map, "name"), out);
	out->role = node_either(node_get(map, "role"), "access", "pdn") ? ROLE_PDN : ROLE_ACCESS;
	out->device = must_strdup(node_text(device, "a PCI address or a DPDK vdev string"));
	out->device_place = device.place;
	out->has_mac = node_given(mac);
	if (out->has_mac)
		out->mac = node_mac(mac);
	out->mtu = (uint16_t)node_number(mtu, IPV6_MIN_MTU, CONFIG_MAX_MTU, ETHERMTU);
	out->mtu_place = mtu.place;
	read_addresses(node_get(map, "addresses"), out);
	read_gateways(node_get(map, "gateways"), out);
	read_neighbors(node_get(map, "neighbors"), out);
}

/* DPDK knows a device by what stands before its arguments. */
static bool same_device(const char *a, const char *b)
{
	size_t len = strcspn(a, ",");

	return len == strcspn(b, ",") && strncmp(a, b, len) == 0;
}

void read_interfaces(struct node list, struct config *config)
{
	config->interface_count = node_count(list, 1, CONFIG_MAX_INTERFACES, "interfaces");
	config->interfaces = must_calloc(config->interface_count, sizeof(*config->interfaces));
	for (size_t i = 0; i < config->interface_count; i++) {
		struct interface_config *interface = &config->interfaces[i];
		struct node map = node_item(list, i);

		read_interface(map, interface);
		for (size_t earlier = 0; earlier < i; earlier++) {
			const struct interface_config *other = &config->interfaces[earlier];

			if (strcmp(other->name, interface->name) == 0)
				node_expected(node_get(map, "name"),
					      "a name that no other interface has");
			if (same_device(other->device, interface->device))
				node_expected(node_get(map, "device"),
					      "a device other than that of interface %s",
					      other->name);
		}
	}
}
