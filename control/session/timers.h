/* One deadline for each slot, in a binary heap. */
#pragma once

#include "control/session/slot_index.h"

struct timer {
	uint64_t deadline;
	uint32_t slot;
};

struct timers {
	struct timer *heap; /* from index 1 */
	uint32_t *position; /* of each slot in the heap; 0 if it has no deadline */
	uint32_t count;
};

void timers_init(struct timers *timers, uint32_t slots);
void timers_free(struct timers *timers);
void timers_set(struct timers *timers, uint32_t slot, uint64_t deadline);
void timers_cancel(struct timers *timers, uint32_t slot);
/* 0 if the slot has none. */
uint64_t timers_deadline(const struct timers *timers, uint32_t slot);
/* Cancels and returns the slot that has been due for longest, or NO_SLOT. */
uint32_t timers_take_due(struct timers *timers, uint64_t now);
