/*
 * The Internet checksum (RFC 1071). Sums are taken over words as they lie in memory, so a result
 * is stored as it is, with no change of byte order.
 */
#pragma once

#include <string.h>

#include "common/base.h"

#define CHECKSUM_VALID 0xffff /* the folded sum of anything that holds its own checksum */

/* The sum of `len` octets, to be added to others and then folded. */
static inline uint64_t checksum_sum(const void *data, size_t len)
{
	const uint8_t *at = data;
	uint64_t sum = 0;
	uint32_t word;

	for (; len >= sizeof(word); at += sizeof(word), len -= sizeof(word)) {
		memcpy(&word, at, sizeof(word));
		sum += word;
	}
	word = 0;
	memcpy(&word, at, len);
	return sum + word;
}

/* Adding a number to its own rotation leaves the end-around sum of its halves in the upper one. */
static inline uint16_t checksum_fold32(uint32_t sum)
{
	return (uint16_t)((sum + (sum << 16 | sum >> 16)) >> 16);
}

static inline uint16_t checksum_fold(uint64_t sum)
{
	return checksum_fold32((uint32_t)((sum + (sum << 32 | sum >> 32)) >> 32));
}

static inline uint16_t checksum_finish(uint64_t sum)
{
	return (uint16_t)~checksum_fold(sum);
}

/* RFC 768: in UDP a checksum of zero means none, so zero is sent as all ones. */
static inline uint16_t checksum_finish_udp(uint64_t sum)
{
	uint16_t checksum = checksum_finish(sum);

	return checksum != 0 ? checksum : 0xffff;
}
