#include <stdio.h>

#include "common/config/config.h"
#include "common/text.h"
#include "tests/unit/unit.h"

static const char smallest[] = "interfaces:\n"
			       "- name: sgi\n"
			       "  role: pdn\n"
			       "  device: net_null0\n"
			       "  addresses: [198.51.100.1/24]\n"
			       "apns:\n"
			       "- name: internet\n"
			       "  interface: sgi\n"
			       "  pools: [10.0.0.0/8, '2001:db8::/32', 100.64.0.0/30]\n";

TEST(defaults)
{
	struct config_error error;
	struct config *config = config_parse("f", bytes_of(smallest), &error);
	const struct pool_config *pools;

	REQUIRE(config != NULL);
	pools = config->apns[0].pools;
	CU_ASSERT_STRING_EQUAL(config->runtime_dir, "/run/kedge");
	CU_ASSERT(config->dataplane.worker_count == 1 && !config->dataplane.busy_poll);
	CU_ASSERT(config->dataplane.max_sessions == 100000 && config->interfaces[0].mtu == 1500);
	CU_ASSERT(config->lma.timestamp_window_ms == 300 && config->lma.delete_delay_ms == 10000);
	CU_ASSERT_FALSE(config_is_peer(config, &config->interfaces[0].addresses[0].addr));
	CU_ASSERT(pools[0].first == 0x0a000002 && pools[0].count == 165536);
	CU_ASSERT(pools[1].first == 0x20010db800000000 && pools[1].count == 165536);
	CU_ASSERT(pools[2].first == 0x64400002 && pools[2].count == 1);
	config_free(config);
}

/* `old` is replaced by `new`; an empty `old` stands for the file's end. */
static const struct {
	const char *old, *new, *error;
} mistakes[] = {
	{"", "colour: red", "f:10: colour: unknown key; expected one of runtime_dir,"},
	{"", "apns: []", "f:10: apns: expected each key once, got this one on line 6 too"},
	{"", "---\nlma: {}", "f:10: expected one YAML document"},
	{"", "lma: {peers: [", "f:11: not YAML"},
	{"", "# caf\xe9\n", "f:10: not YAML"},
	{"", "lma: [[[[[[[[[[[[[[[[[", "f:10: expected at most 16 levels"},
	{"", "  dns: [0.0.0.0]", "f:10: apns[0].dns[0]: expected an address that a subscriber"},
	{"", "lma: 5", "f:10: lma: expected a mapping of peers,"},
	{"", "lma: {peers: 10.0.0.1}", "f:10: lma.peers: expected a list of addresses"},
	{"", "lma: {peers: [10.0.0.1/8]}", "f:10: lma.peers[0]: expected a prefix with no host"},
	{"", "lma: {peers: [~]}", "f:10: lma.peers[0]: missing; expected an address"},
	{"", "lma: {\"\\e[2J\": 1}", "f:10: lma.\\x1b[2J: unknown key"},
	{"", "dataplane: {workers: []}", "f:10: dataplane.workers: expected 1 to 64 CPU numbers"},
	{"", "dataplane: {workers: [1, 1]}", "f:10: dataplane.workers[1]: expected a CPU that no"},
	{"", "dataplane: {max_sessions: 1e6}", "f:10: dataplane.max_sessions: expected a number"},
	{"", "dataplane: {max_sessions: -1}", "f:10: dataplane.max_sessions: expected a number"},
	{"", "dataplane: {poll: often}", "f:10: dataplane.poll: expected adaptive or busy, got"},
	{"", "- {name: INTERNET.mnc001.mcc001.gprs}", "f:10: apns[1].name: expected a name that"},
	{"", "- {name: b, interface: sgi, pools: [10.1.0.0/16]}",
	 "f:10: apns[1].pools[0]: expected a pool that does not overlap 10.0.0.0/8 of APN "
	 "internet"},
	{"  device: net_null0\n", "", "f:2: interfaces[0].device: missing; expected a PCI address"},
	{"name: sgi", "name: ../sgi", "f:2: interfaces[0].name: expected a name of up to 15"},
	{"name: sgi", "name: \"s\\0gi\"", "f:2: interfaces[0].name: expected a name of up to 15"},
	{"role: pdn", "role: access", "f:8: apns[0].interface: expected the name of an interface"},
	{"100.1/24", "100.1", "f:5: interfaces[0].addresses[0]: expected a unicast address and"},
	{"apns", "  mtu: 100\napns", "f:6: interfaces[0].mtu: expected a number from 1280 to 9000"},
	{"apns", "  mac: 01:00:5e:00:00:01\napns", "f:6: interfaces[0].mac: expected a unicast"},
	{"apns", "  gateways: [192.0.2.1]\napns",
	 "f:6: interfaces[0].gateways[0]: expected an add"},
	{"apns", "  neighbors: {198.51.100.2: x}\napns",
	 "f:6: interfaces[0].neighbors.198.51.100.2: expected a unicast MAC"},
	{"apns", "- {name: b, role: pdn, device: 'net_null0,x', addresses: [10.0.0.1/8]}\napns",
	 "f:6: interfaces[1].device: expected a device other than that of interface sgi"},
	{"10.0.0.0/8", "198.51.0.0/16",
	 "f:9: apns[0].pools[0]: expected a pool that does not over"},
	{"10.0.0.0/8", "10.0.0.0/31", "f:9: apns[0].pools[0]: expected an IPv4 pool of /30 or"},
	{"10.0.0.0/8", "0.0.0.0/0", "f:9: apns[0].pools[0]: expected a unicast pool"},
	{"::/32", "::/96", "f:9: apns[0].pools[1]: expected an IPv6 pool of /64 or shorter"},
	{smallest, "", "f:1: interfaces: missing; expected a list of interfaces"},
};

TEST(each_mistake_names_its_line_its_key_and_what_was_expected)
{
	for (size_t i = 0; i < ARRAY_SIZE(mistakes); i++) {
		const char *old = mistakes[i].old;
		const char *at = old[0] != '\0' ? strstr(smallest, old) : strchr(smallest, '\0');
		struct config_error error = {""};
		char text[1024];

		snprintf(text, sizeof(text), "%.*s%s%s", (int)(at - smallest), smallest,
			 mistakes[i].new, at + strlen(old));
		CU_ASSERT_PTR_NULL(config_parse("f", bytes_of(text), &error));
		if (strstr(error.text, mistakes[i].error) != error.text)
			printf("\nexpected %s\n     got %s\n", mistakes[i].error, error.text);
		CU_ASSERT(strstr(error.text, mistakes[i].error) == error.text);
	}
}

TEST(a_damaged_file_gives_a_config_or_an_error)
{
	static const char noise[] = " \n\t:-[]{},'\"&*#/09az\xff";

	for (size_t round = 0; round < 20000; round++) {
		struct bytes text = unit_copy(smallest, strlen(smallest) - round % 3);
		struct config_error error = {""};
		struct config *config;

		for (size_t i = 0; i <= round % 3; i++)
			((uint8_t *)text.data)[unit_random() % text.len] =
				(uint8_t)noise[unit_random() % sizeof(noise)];
		config = config_parse("f", text, &error);
		REQUIRE((config == NULL) == (strncmp(error.text, "f:", 2) == 0));
		if (config != NULL)
			config_free(config);
		unit_free(text);
	}
}
