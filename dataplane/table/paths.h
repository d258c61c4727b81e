/* The way to a peer, worked out once for all its sessions: the headers and the next hop. */
#pragma once

#include "common/net/headers.h"
#include "dataplane/table/routes.h"

#define PATH_TEMPLATE_LEN 64

struct path {
	/* Ethernet, IP and GRE, ending at the array's end. Lengths, id and key are zero. */
	_Alignas(RTE_CACHE_LINE_SIZE) uint8_t template[PATH_TEMPLATE_LEN];
	struct neighbor *next_hop; /* NULL while there is no route */
	uint32_t ipv4_sum; /* of the template's IPv4 header */
	uint16_t mtu; /* the longest inner packet */
	bool in_use;
	struct tunnel_ends ends;
};

static inline size_t tunnel_overhead(enum family outer)
{
	return ip_hdr_len(outer) + sizeof(struct gre_keyed_hdr);
}

/* Both return false for a command that makes no sense. */
bool path_set(struct tables *tables, const struct path_message *message);
bool path_delete(struct tables *tables, uint64_t number);

void paths_clear(struct tables *tables);
void paths_reroute(struct tables *tables, uint16_t interface);
