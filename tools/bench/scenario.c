#include "tools/bench/scenario.h"

#include <stdio.h>

#include "common/log.h"
#include "common/text.h"
#include "dataplane/eal.h"

/* The MAGs are 198.19.0.1 or 2001:db8:a::1 and those after it, behind the access router. */
#define CONFIG_FORMAT                                            \
	"dataplane: {main_cpu: %u, max_sessions: %u}\n"          \
	"interfaces:\n"                                          \
	"- {name: s5, role: access, device: none0,\n"            \
	"   addresses: [192.0.2.1/24, '2001:db8:5::1/64'],\n"    \
	"   gateways: [192.0.2.2, '2001:db8:5::2']}\n"           \
	"- {name: sgi, role: pdn, device: none1,\n"              \
	"   addresses: [198.51.100.1/24, '2001:db8:6::1/64'],\n" \
	"   gateways: [198.51.100.2, '2001:db8:6::2']}\n"        \
	"lma: {peers: [198.19.0.0/24, '2001:db8:a::/64']}\n"     \
	"apns: [{name: internet, interface: sgi, pools: [10.0.0.0/8, '2001:db8:100::/40']}]\n"

const struct mac_addr scenario_macs[2] = {{{2, 0, 0, 0, 0, 1}}, {{2, 0, 0, 0, 1, 1}}};
const struct mac_addr scenario_router_macs[2] = {{{2, 0, 0, 0, 0, 2}}, {{2, 0, 0, 0, 1, 2}}};

struct ip_addr scenario_lma(const struct scenario *scenario)
{
	return scenario->config->interfaces[ACCESS_INTERFACE].addresses[scenario->outer].addr;
}

struct ip_addr scenario_mag(const struct scenario *scenario, uint32_t slot)
{
	static const struct ip_addr networks[FAMILIES] = {
		{IPV4, {198, 19}}, {IPV6, {0x20, 0x01, 0x0d, 0xb8, 0, 0x0a}}};

	return ip_addr_of_value(scenario->outer, ip_addr_value(&networks[scenario->outer]) + 1 +
							 slot % SCENARIO_MAGS);
}

struct ip_addr scenario_ue(const struct scenario *scenario, uint32_t slot)
{
	enum family family = scenario->inner;

	return ip_addr_of_value(family, value_of_home(family, scenario->first_home[family] + slot) +
						(family == IPV6));
}

struct ip_addr scenario_server(const struct scenario *scenario)
{
	static const struct ip_addr networks[FAMILIES] = {{IPV4, {0}}, {IPV6, {0x3f, 0xff}}};

	return networks[scenario->inner];
}

/* The routes that Linux would have for such an interface, and its routers' MACs. */
static void add_routes(struct tables *tables, uint16_t id)
{
	const struct interface_config *interface = &tables->config->interfaces[id];
	struct route_spec specs[4 * FAMILIES];
	size_t count = 0;

	for_each_family(family) {
		const struct ip_prefix *own = &interface->addresses[family];
		struct ip_addr last = ip_addr_of_value(family, ip_prefix_last(own));

		specs[count++] = (struct route_spec){.prefix = {own->addr, family_bits(family)},
						     .kind = ROUTE_LOCAL};
		specs[count++] = (struct route_spec){.prefix = {last, family_bits(family)},
						     .kind = ROUTE_LOCAL};
		specs[count++] = (struct route_spec){.prefix = *own, .kind = ROUTE_ON_LINK};
		specs[count++] = (struct route_spec){{.addr.family = (uint8_t)family},
						     ROUTE_VIA_GATEWAY,
						     interface->gateways[family]};
		neighbor_learn(tables, id, &interface->gateways[family], &scenario_router_macs[id],
			       true);
	}
	routes_replace(tables, id, specs, count);
}

static bool add_sessions(const struct scenario *scenario)
{
	bool taken = true;

	for (uint32_t path = 0; path < SCENARIO_MAGS; path++) {
		struct path_message message = {
			path,
			{ACCESS_INTERFACE, scenario_lma(scenario), scenario_mag(scenario, path)}};

		taken &= path_set(scenario->tables, &message);
	}
	for (uint32_t slot = 0; slot < scenario->sessions; slot++) {
		struct session_message message = {
			.id = slot + 1,
			.home = {scenario->first_home[IPV4] + slot,
				 scenario->first_home[IPV6] + slot},
			.slot = slot,
			.uplink_key = scenario_uplink_key(scenario, slot),
			.downlink_key = scenario_downlink_key(slot),
			.path = slot % SCENARIO_MAGS,
			.interface = PDN_INTERFACE,
		};

		taken &= entry_set(scenario->tables, &message);
	}
	return taken;
}

void scenario_build(struct scenario *scenario, unsigned int cpu, size_t extra_bytes)
{
	char text[sizeof(CONFIG_FORMAT) + 32];
	struct config_error error;

	snprintf(text, sizeof(text), CONFIG_FORMAT, cpu, scenario->sessions);
	scenario->config = config_parse("the benchmark's config", bytes_of(text), &error);
	if (scenario->config == NULL)
		log_fatal("%s", error.text);
	eal_start(scenario->config, extra_bytes);
	scenario->tables = tables_new(scenario->config, scenario_macs);
	scenario->slot_mask = scenario->tables->slot_mask;
	for_each_family(family)
		scenario->first_home[family] = scenario->config->apns[0].pools[family].first;
	add_routes(scenario->tables, ACCESS_INTERFACE);
	add_routes(scenario->tables, PDN_INTERFACE);
	if (!add_sessions(scenario))
		log_fatal("the tables refused a session");
}

void scenario_free(struct scenario *scenario)
{
	tables_free(scenario->tables);
	config_free(scenario->config);
}
