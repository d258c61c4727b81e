/* A token bucket kept as one number, the time at which it will be full again. */
#pragma once

#include "common/base.h"

struct rate_limit {
	uint64_t interval; /* between events, in ticks of the caller's clock */
	uint64_t depth;
	uint64_t full_at;
};

static inline struct rate_limit rate_limit_make(uint64_t ticks_per_s, uint32_t per_s,
						uint32_t burst)
{
	uint64_t interval = ticks_per_s / per_s;

	return (struct rate_limit){.interval = interval, .depth = interval * burst};
}

static inline bool rate_limit_allow(struct rate_limit *limit, uint64_t now)
{
	uint64_t full_at = MAX(limit->full_at, now) + limit->interval;

	if (full_at - now > limit->depth)
		return false;
	limit->full_at = full_at;
	return true;
}
