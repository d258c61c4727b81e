/* Layouts of the headers that the data plane works on in place. They may lie at any alignment. */
#pragma once

#include <net/ethernet.h>

#include "common/net/addr.h"

#define WIRE_LAYOUT __attribute__((packed, may_alias))

#define IPV4_PLAIN 0x45 /* version 4, no options */
#define IPV4_DONT_FRAGMENT 0x4000
#define IPV4_MORE_FRAGMENTS 0x2000
#define IPV4_FRAGMENT_OFFSET 0x1fff
#define IPV6_MIN_MTU 1280
#define IP_DEFAULT_HOPS 64

#define GRE_CHECKSUM 0x8000
#define GRE_KEY 0x2000
#define GRE_SEQUENCE 0x1000

#define PMIP6_UDP_PORT 5436 /* RFC 5844 4.1.3 */
#define DSMIP6_UDP_PORT 4191 /* RFC 5555 8 */

struct ether_hdr {
	uint8_t dst[MAC_LEN];
	uint8_t src[MAC_LEN];
	uint16_t type;
} WIRE_LAYOUT;

struct ipv4_hdr {
	uint8_t version_ihl;
	uint8_t tos;
	uint16_t total_len;
	uint16_t id;
	uint16_t fragment;
	uint8_t ttl;
	uint8_t protocol;
	uint16_t checksum;
	uint8_t src[IPV4_ADDR_LEN];
	uint8_t dst[IPV4_ADDR_LEN];
} WIRE_LAYOUT;

struct ipv6_hdr {
	uint8_t version_class;
	uint8_t class_flow[3];
	uint16_t payload_len;
	uint8_t next_header;
	uint8_t hop_limit;
	uint8_t src[IPV6_ADDR_LEN];
	uint8_t dst[IPV6_ADDR_LEN];
} WIRE_LAYOUT;

struct udp_hdr {
	uint16_t src_port;
	uint16_t dst_port;
	uint16_t len;
	uint16_t checksum;
} WIRE_LAYOUT;

/* GRE with a key and nothing else: what we send, and nearly all that we receive. */
struct gre_keyed_hdr {
	uint16_t flags;
	uint16_t type;
	uint32_t key;
} WIRE_LAYOUT;

static inline size_t ip_hdr_len(enum family family)
{
	return family == IPV4 ? sizeof(struct ipv4_hdr) : sizeof(struct ipv6_hdr);
}

static inline uint16_t family_ether_type(enum family family)
{
	return family == IPV4 ? ETHERTYPE_IP : ETHERTYPE_IPV6;
}

/* The family of an IP packet that has been checked. */
static inline enum family ip_family(const uint8_t *ip)
{
	return ip[0] >> 4 == 4 ? IPV4 : IPV6;
}

static inline const uint8_t *ip_src(enum family family, const void *ip)
{
	return family == IPV4 ? ((const struct ipv4_hdr *)ip)->src
			      : ((const struct ipv6_hdr *)ip)->src;
}

static inline const uint8_t *ip_dst(enum family family, const void *ip)
{
	return family == IPV4 ? ((const struct ipv4_hdr *)ip)->dst
			      : ((const struct ipv6_hdr *)ip)->dst;
}
