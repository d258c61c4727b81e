/* The clocks. Protocol code never reads them: it is handed a struct instant. */
#pragma once

#include <stdint.h>
#include <time.h>

#define NSEC_PER_USEC 1000ULL
#define NSEC_PER_MSEC 1000000ULL
#define NSEC_PER_SEC 1000000000ULL
#define MSEC_PER_SEC 1000ULL

struct instant {
	uint64_t ms; /* monotonic, for timers */
	uint64_t unix_ns; /* time of day, for timestamps on the wire */
};

static inline uint64_t clock_ns(clockid_t clock)
{
	struct timespec now;

	clock_gettime(clock, &now);
	return (uint64_t)now.tv_sec * NSEC_PER_SEC + (uint64_t)now.tv_nsec;
}

static inline uint64_t clock_ms(void)
{
	return clock_ns(CLOCK_MONOTONIC) / NSEC_PER_MSEC;
}

static inline struct instant clock_now(void)
{
	return (struct instant){.ms = clock_ms(), .unix_ns = clock_ns(CLOCK_REALTIME)};
}
