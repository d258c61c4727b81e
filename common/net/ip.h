/* Checking, reading and writing IP headers of either family. */
#pragma once

#include "common/net/checksum.h"
#include "common/net/headers.h"

/* A checked packet. Its spans point into the buffer that was parsed. */
struct ip_packet {
	struct ip_addr src, dst;
	uint8_t protocol; /* after IPv6's extension headers */
	bool fragment;
	bool later_fragment; /* the payload does not start with the protocol's header */
	struct bytes whole; /* without the link's padding */
	struct bytes payload;
};

size_t ipv4_checked_len_with_options(const uint8_t *ip, size_t room);

/* For a header with no options. Every packet comes through here once or twice. */
static inline bool ipv4_checksum_valid(const uint8_t *ip)
{
	uint64_t first, second, sum;
	uint32_t last;

	memcpy(&first, ip, sizeof(first));
	memcpy(&second, ip + sizeof(first), sizeof(second));
	memcpy(&last, ip + sizeof(first) + sizeof(second), sizeof(last));
	sum = first + second;
	sum += sum < second;
	sum += last;
	sum += sum < last;
	/*
	 * A sum folds to all ones just if it is a multiple of them, which one
	 * multiplication tells.
	 */
	return sum % CHECKSUM_VALID == 0;
}

/* The length of the packet in the `room` octets at `ip`, or 0 if it fails RFC 1812 5.2.2. */
static inline size_t ip_checked_len(enum family family, const uint8_t *ip, size_t room)
{
	const struct ipv4_hdr *v4 = (const void *)ip;
	const struct ipv6_hdr *v6 = (const void *)ip;
	size_t len;

	if (rarely(room < ip_hdr_len(family)))
		return 0;
	if (family == IPV6) {
		len = sizeof(*v6) + be16toh(v6->payload_len);
		return v6->version_class >> 4 == 6 && len <= room ? len : 0;
	}
	if (rarely(v4->version_ihl != IPV4_PLAIN))
		return ipv4_checked_len_with_options(ip, room);
	len = be16toh(v4->total_len);
	if (rarely(len < sizeof(*v4) || len > room))
		return 0;
	return usually(ipv4_checksum_valid(ip)) ? len : 0;
}

/* Checks a packet of either family and finds its upper layer. */
bool ip_parse(struct bytes buffer, struct ip_packet *out);

/* Writes a header with no options, and returns its length. */
size_t ip_write_header(uint8_t *at, const struct ip_addr *src, const struct ip_addr *dst,
		       uint8_t protocol, size_t payload_len);

/* The unfolded sum of the pseudo-header (RFC 768; RFC 8200 8.1). */
uint64_t ip_pseudo_sum(const struct ip_addr *src, const struct ip_addr *dst, uint8_t protocol,
		       size_t payload_len);

/* Whether the upper layer, with its pseudo-header, adds up. */
bool ip_payload_checksum_valid(const struct ip_packet *packet);
