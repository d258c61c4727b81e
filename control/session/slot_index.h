/*
 * Finds the slots of an array by hash, in 8 to 12 octets a slot. It holds no keys: the caller
 * compares each candidate. (rte_hash needs the EAL, which the control process does not run.)
 */
#pragma once

#include "common/base.h"

#define NO_SLOT UINT32_MAX

/* Links are slot + 1, so that untouched memory is an empty index. */
struct slot_index {
	uint32_t *heads;
	uint32_t *next;
	uint32_t mask;
};

void slot_index_init(struct slot_index *index, uint32_t slots);
void slot_index_free(struct slot_index *index);
void slot_index_add(struct slot_index *index, uint64_t hash, uint32_t slot);
/* Does nothing if the slot is not there. */
void slot_index_remove(struct slot_index *index, uint64_t hash, uint32_t slot);

#define slot_index_for_each(slot, index, hash)                                              \
	for (uint32_t slot = (index)->heads[(hash) & (index)->mask] - 1; (slot) != NO_SLOT; \
	     (slot) = (index)->next[slot] - 1)
