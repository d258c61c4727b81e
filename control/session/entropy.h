/* Hashing that peers cannot steer, and random numbers, both SipHash under one secret. */
#pragma once

#include "common/base.h"

/* Tests fill in a secret of their own, and get the same run every time. */
struct entropy {
	uint8_t secret[16];
	uint64_t drawn;
};

struct entropy entropy_from_system(void);
uint64_t entropy_hash(const struct entropy *entropy, const void *data, size_t len);
uint64_t entropy_draw(struct entropy *entropy);
