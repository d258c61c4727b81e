#include "dataplane/table/hash.h"

#include <rte_errno.h>
#include <rte_hash_crc.h>
#include <rte_random.h>

#include "common/log.h"

/* Removed keys keep their places until the next grace period. */
static uint32_t entries_for(uint32_t capacity)
{
	return capacity + GRACE_MAX_DEFERRED;
}

/* From rte_hash_create(): the keys with a pointer each, then buckets, spare buckets and rings. */
size_t hash_bytes(uint32_t capacity, uint32_t key_len)
{
	size_t entries = entries_for(capacity);

	return entries * (roundup(sizeof(void *) + key_len, 16) + sizeof(uint32_t)) +
	       (size_t)rte_align32pow2((uint32_t)entries + 1) * (8 + 8 + 4 + 1);
}

struct rte_hash *hash_create(const char *name, uint32_t capacity, uint32_t key_len)
{
	struct rte_hash *hash = rte_hash_create(&(struct rte_hash_parameters){
		.name = name,
		.entries = entries_for(capacity),
		.key_len = key_len,
		.hash_func = rte_hash_crc,
		.hash_func_init_val = (uint32_t)rte_rand(),
		.socket_id = SOCKET_ID_ANY,
		.extra_flag =
			RTE_HASH_EXTRA_FLAGS_RW_CONCURRENCY_LF | RTE_HASH_EXTRA_FLAGS_EXT_TABLE,
	});

	if (hash == NULL)
		log_fatal("cannot make the table of %s: %s", name, rte_strerror(rte_errno));
	return hash;
}

void hash_add(struct rte_hash *hash, const void *key, void *value)
{
	int result = rte_hash_add_key_data(hash, key, value);

	if (result != 0)
		log_error("a hash table refused an entry: %s", rte_strerror(-result));
}

static void free_position(void *hash, uint32_t position)
{
	rte_hash_free_key_with_position(hash, (int32_t)position);
}

void hash_remove(struct rte_hash *hash, const void *key, struct grace *grace)
{
	int32_t position = rte_hash_del_key(hash, key);

	if (position >= 0)
		grace_defer(grace, free_position, hash, (uint32_t)position);
}
