/* ICMP and ICMPv6 errors. */
#pragma once

#include "common/net/ip.h"

#define ICMP_HDR_LEN 8
/* The most that an error puts in front of the packet that it quotes. */
#define ICMP_ERROR_HEADROOM (sizeof(struct ipv6_hdr) + ICMP_HDR_LEN)

enum icmp_error {
	ICMP_ERROR_HOST_UNREACHABLE,
	ICMP_ERROR_TIME_EXCEEDED,
	ICMP_ERROR_TOO_BIG, /* the parameter is the MTU */
	ICMP_ERROR_BAD_FIELD, /* IPv6 only; the parameter is the field's offset */
};

/* Whether a packet may be answered with an error (RFC 1812 4.3.2.7; RFC 4443 2.4). */
bool icmp_error_allowed(const struct ip_packet *about);

/*
 * Makes the error in place: writes its headers in front of `quote`, which is where `about`
 * lies or a copy of it, and returns the whole.
 */
struct bytes icmp_error_wrap(uint8_t *quote, const struct ip_packet *about,
			     const struct ip_addr *from, enum icmp_error error, uint32_t parameter);
