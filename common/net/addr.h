/* IP addresses, prefixes and MAC addresses, as values. */
#pragma once

#include <endian.h>
#include <netinet/in.h>
#include <string.h>

#include "common/base.h"

#define MAC_LEN 6
#define IPV4_ADDR_LEN 4
#define IPV6_ADDR_LEN 16

/* Doubles as an array index, so that one piece of code serves both. */
enum family {
	IPV4,
	IPV6,
};
#define FAMILIES 2
#define for_each_family(family) for (enum family family = IPV4; (family) <= IPV6; (family)++)

typedef unsigned __int128 uint128_t;

/* No padding, and unused octets are zero: it can be compared and hashed whole. */
struct ip_addr {
	uint8_t family;
	uint8_t octets[IPV6_ADDR_LEN];
};

struct ip_prefix {
	struct ip_addr addr; /* keeps its host bits, as an interface's address does */
	uint8_t len;
};

struct mac_addr {
	uint8_t octets[MAC_LEN];
};

struct addr_text {
	char str[INET6_ADDRSTRLEN + sizeof("/128")];
};

static inline size_t family_addr_len(enum family family)
{
	return family == IPV4 ? IPV4_ADDR_LEN : IPV6_ADDR_LEN;
}

static inline uint8_t family_bits(enum family family)
{
	return (uint8_t)(family_addr_len(family) * 8);
}

static inline int family_af(enum family family)
{
	return family == IPV4 ? AF_INET : AF_INET6;
}

static inline const char *family_name(enum family family)
{
	return family == IPV4 ? "IPv4" : "IPv6";
}

static inline struct ip_addr ip_addr_make(enum family family, const void *octets)
{
	struct ip_addr addr = {.family = (uint8_t)family};

	memcpy(addr.octets, octets, family_addr_len(family));
	return addr;
}

static inline bool ip_addr_equal(const struct ip_addr *a, const struct ip_addr *b)
{
	return memcmp(a, b, sizeof(*a)) == 0;
}

/* An address in network order, at any alignment, as a number. */
static inline uint128_t ip_octets_value(enum family family, const void *octets)
{
	uint64_t halves[2];
	uint32_t word;

	if (family == IPV4) {
		memcpy(&word, octets, sizeof(word));
		return be32toh(word);
	}
	memcpy(halves, octets, sizeof(halves));
	return (uint128_t)be64toh(halves[0]) << 64 | be64toh(halves[1]);
}

static inline uint128_t ip_addr_value(const struct ip_addr *addr)
{
	return ip_octets_value(addr->family, addr->octets);
}

struct ip_addr ip_addr_of_value(enum family family, uint128_t value);

/* False for unspecified, loopback, link-local, multicast and reserved addresses. */
bool ip_addr_is_routable(const struct ip_addr *addr);

/* The prefixes that ip_addr_is_routable() refuses. */
#define UNROUTABLE_PREFIXES 7
extern const struct ip_prefix unroutable_prefixes[UNROUTABLE_PREFIXES];

uint128_t ip_prefix_first(const struct ip_prefix *prefix);
uint128_t ip_prefix_last(const struct ip_prefix *prefix);
bool ip_prefix_contains(const struct ip_prefix *prefix, const struct ip_addr *addr);
bool ip_prefix_overlaps(const struct ip_prefix *a, const struct ip_prefix *b);

bool ip_addr_parse(const char *text, struct ip_addr *out);
/* An address with no length is a prefix of one. */
bool ip_prefix_parse(const char *text, struct ip_prefix *out);
bool mac_parse(const char *text, struct mac_addr *out);

struct addr_text ip_addr_text(const struct ip_addr *addr);
struct addr_text ip_prefix_text(const struct ip_prefix *prefix);

/*
 * A "home" is what a subscriber holds in one family, as one number: its IPv4 address, or the
 * upper half of its IPv6 /64. Pools are ranges of homes, and 0 means none.
 */
#define HOME_PREFIX_LEN 64

static inline uint64_t home_of_value(enum family family, uint128_t value)
{
	return (uint64_t)(family == IPV4 ? value : value >> 64);
}

static inline uint128_t value_of_home(enum family family, uint64_t home)
{
	return family == IPV4 ? home : (uint128_t)home << 64;
}

static inline uint64_t home_of(const struct ip_addr *addr)
{
	return home_of_value(addr->family, ip_addr_value(addr));
}

struct ip_prefix home_prefix(enum family family, uint64_t home);
