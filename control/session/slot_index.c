#include "control/session/slot_index.h"

#include <stdlib.h>

void slot_index_init(struct slot_index *index, uint32_t slots)
{
	size_t buckets = 1;

	while (buckets < slots)
		buckets *= 2;
	index->heads = must_calloc(buckets, sizeof(*index->heads));
	index->next = must_calloc(slots, sizeof(*index->next));
	index->mask = (uint32_t)(buckets - 1);
}

void slot_index_free(struct slot_index *index)
{
	free(index->heads);
	free(index->next);
}

void slot_index_add(struct slot_index *index, uint64_t hash, uint32_t slot)
{
	uint32_t *head = &index->heads[hash & index->mask];

	index->next[slot] = *head;
	*head = slot + 1;
}

void slot_index_remove(struct slot_index *index, uint64_t hash, uint32_t slot)
{
	uint32_t *link = &index->heads[hash & index->mask];

	while (*link != 0 && *link != slot + 1)
		link = &index->next[*link - 1];
	if (*link != 0)
		*link = index->next[slot];
}
