/* rte_hash as the tables use it: lock-free for readers, and never full before its capacity. */
#pragma once

#include <rte_hash.h>

#include "dataplane/table/grace.h"

size_t hash_bytes(uint32_t capacity, uint32_t key_len);
/* For rte_hash_free(). Exits if there is no memory. */
struct rte_hash *hash_create(const char *name, uint32_t capacity, uint32_t key_len);
void hash_add(struct rte_hash *hash, const void *key, void *value);
void hash_remove(struct rte_hash *hash, const void *key, struct grace *grace);
