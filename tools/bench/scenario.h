/*
 * The network that kedge-bench makes up: real tables, filled through the data plane's own
 * functions. All about a session follows from its slot, so that making its packets reads no table.
 */
#pragma once

#include "dataplane/fast/forwarder.h"

#define SCENARIO_MAX_SESSIONS 16000000
#define SCENARIO_MAGS 64
/* The last 32 bits of a server's address are drawn from 32.0.0.0/3, as if from the Internet. */
#define SCENARIO_SERVERS 0x20000000U
#define SCENARIO_SERVER_BITS 0x1fffffffU

enum {
	ACCESS_INTERFACE,
	PDN_INTERFACE,
};

struct scenario {
	uint32_t sessions;
	enum direction direction;
	enum family inner, outer;
	uint16_t size; /* of the inner packet */
	struct config *config;
	struct tables *tables;
	uint64_t first_home[FAMILIES];
	uint32_t slot_mask;
};

/* By interface: ours, and that of the router through which everything is reached. */
extern const struct mac_addr scenario_macs[2], scenario_router_macs[2];

/* Starts DPDK on one CPU, with `extra_bytes` to spare, and fills in the second half. */
void scenario_build(struct scenario *scenario, unsigned int cpu, size_t extra_bytes);
void scenario_free(struct scenario *scenario);

struct ip_addr scenario_lma(const struct scenario *scenario);
struct ip_addr scenario_mag(const struct scenario *scenario, uint32_t slot);
/* A subscriber, and a server before its last 32 bits are drawn. */
struct ip_addr scenario_ue(const struct scenario *scenario, uint32_t slot);
struct ip_addr scenario_server(const struct scenario *scenario);

static inline uint32_t scenario_uplink_key(const struct scenario *scenario, uint32_t slot)
{
	return (slot * 0x9e3779b1U & ~scenario->slot_mask) | slot;
}

static inline uint32_t scenario_downlink_key(uint32_t slot)
{
	return ~slot;
}
