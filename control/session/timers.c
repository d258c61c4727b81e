#include "control/session/timers.h"

#include <stdlib.h>

void timers_init(struct timers *timers, uint32_t slots)
{
	timers->heap = must_calloc((size_t)slots + 1, sizeof(*timers->heap));
	timers->position = must_calloc(slots, sizeof(*timers->position));
	timers->count = 0;
}

void timers_free(struct timers *timers)
{
	free(timers->heap);
	free(timers->position);
}

static void put(struct timers *timers, uint32_t at, struct timer timer)
{
	timers->heap[at] = timer;
	timers->position[timer.slot] = at;
}

/* Moves the hole at `at` up or down to where `timer` belongs, and fills it. */
static void settle(struct timers *timers, uint32_t at, struct timer timer)
{
	const struct timer *heap = timers->heap;

	for (; at > 1 && heap[at / 2].deadline > timer.deadline; at /= 2)
		put(timers, at, heap[at / 2]);
	for (uint32_t child; (child = 2 * at) <= timers->count; at = child) {
		if (child < timers->count && heap[child + 1].deadline < heap[child].deadline)
			child++;
		if (heap[child].deadline >= timer.deadline)
			break;
		put(timers, at, heap[child]);
	}
	put(timers, at, timer);
}

void timers_set(struct timers *timers, uint32_t slot, uint64_t deadline)
{
	uint32_t at = timers->position[slot];

	settle(timers, at != 0 ? at : ++timers->count, (struct timer){deadline, slot});
}

void timers_cancel(struct timers *timers, uint32_t slot)
{
	uint32_t at = timers->position[slot];
	struct timer last;

	if (at == 0)
		return;
	timers->position[slot] = 0;
	last = timers->heap[timers->count--];
	if (last.slot != slot)
		settle(timers, at, last);
}

uint64_t timers_deadline(const struct timers *timers, uint32_t slot)
{
	return timers->heap[timers->position[slot]].deadline;
}

uint32_t timers_take_due(struct timers *timers, uint64_t now)
{
	uint32_t slot;

	if (timers->count == 0 || timers->heap[1].deadline > now)
		return NO_SLOT;
	slot = timers->heap[1].slot;
	timers_cancel(timers, slot);
	return slot;
}
