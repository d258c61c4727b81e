/* The configuration file, read into one checked struct. docs/configuration.md has the keys. */
#pragma once

#include <net/if.h>

#include "common/net/prefix_map.h"
#include "common/wire/apn.h"

#define CONFIG_MAX_SESSIONS (1U << 24)
#define CONFIG_MAX_WORKERS 64
#define CONFIG_MAX_INTERFACES 32
#define CONFIG_MAX_ADDRESSES 8
#define CONFIG_MAX_POOLS 16
#define CONFIG_MAX_SERVERS 16
#define CONFIG_MAX_MTU 9000

#define CONFIG_DEFAULT_RUNTIME_DIR "/run/kedge"
#define CONTROL_SOCKET "control.sock"
#define DATAPLANE_SOCKET "dataplane.sock"

/* Where a value stood, for a mistake that shows only once the host is looked at. */
struct config_place {
	size_t line;
	char key[64];
};

struct cpu_config {
	unsigned int number;
	struct config_place place;
};

struct dataplane_config {
	struct cpu_config main_cpu;
	struct cpu_config workers[CONFIG_MAX_WORKERS];
	size_t worker_count;
	uint32_t max_sessions;
	bool busy_poll;
	char **eal;
	size_t eal_count;
};

enum role {
	ROLE_ACCESS,
	ROLE_PDN,
};

struct neighbor_config {
	struct ip_addr addr;
	struct mac_addr mac;
};

struct interface_config {
	char name[IFNAMSIZ];
	enum role role;
	char *device;
	bool has_mac;
	struct mac_addr mac;
	uint16_t mtu;
	struct ip_prefix addresses[CONFIG_MAX_ADDRESSES];
	size_t address_count;
	struct ip_addr gateways[FAMILIES];
	size_t gateway_count;
	struct neighbor_config *neighbors;
	size_t neighbor_count;
	struct config_place name_place, device_place, mtu_place;
};

struct lma_config {
	struct prefix_map peers;
	uint32_t max_lifetime_s;
	uint32_t timestamp_window_ms;
	uint32_t delete_delay_ms;
	uint32_t heartbeat_interval_s;
	uint32_t path_failure_timeout_s;
	uint32_t max_sessions_per_peer;
};

struct pool_config {
	struct ip_prefix prefix;
	/*
	 * The homes that are handed out, and that the data plane finds by direct index. A pool
	 * much larger than max_sessions uses only its start, so that both tables stay small.
	 */
	uint64_t first;
	uint32_t count;
};

#define APN_RESTRICTION_MAX 4 /* Private-2 */

struct server_list {
	struct ip_addr list[CONFIG_MAX_SERVERS];
	size_t count;
};

struct apn_config {
	char name[APN_MAX_LEN]; /* without the operator identifier */
	uint16_t interface;
	struct pool_config pools[CONFIG_MAX_POOLS];
	size_t pool_count;
	struct server_list dns, pcscf;
	uint16_t mtu; /* 0: not told */
	uint32_t max_sessions;
	uint8_t restriction; /* TS 29.274 8.57; 0: none */
	bool emergency;
};

struct config {
	char *file;
	char *runtime_dir;
	char *state_dir;
	struct dataplane_config dataplane;
	struct interface_config *interfaces;
	size_t interface_count;
	struct lma_config lma;
	struct apn_config *apns;
	size_t apn_count;
};

struct config_error {
	char text[1024]; /* "FILE:LINE: KEY: expected ..." */
};

/* Both return a config for config_free(), or NULL and the first mistake. */
struct config *config_load(const char *file, struct config_error *error);
struct config *config_parse(const char *file, struct bytes text, struct config_error *error);
void config_free(struct config *config);

/* Words a mistake as those of the file itself are worded. */
struct config_error config_error_at(const struct config *config, const struct config_place *place,
				    const char *format, ...) PRINTF_LIKE(3);

static inline bool config_is_peer(const struct config *config, const struct ip_addr *addr)
{
	return prefix_map_lookup(&config->lma.peers, addr) != PREFIX_MAP_MISS;
}

bool config_has_address(const struct interface_config *interface, const struct ip_addr *addr);
/* The interface's address on the link of `toward`, or else its first of that family, or NULL. */
const struct ip_prefix *config_address_toward(const struct interface_config *interface,
					      const struct ip_addr *toward);
