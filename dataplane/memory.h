/* The data plane's large allocations, once DPDK has started. All exit if there is no memory. */
#pragma once

#include <rte_mbuf.h>

/* Packet buffers with `room` octets each, headroom included. */
struct rte_mempool *buffer_pool_create(unsigned int count, unsigned int cache, uint16_t room);

/* Zeroed memory for a table that the workers read at random: on DPDK's hugepages, if it has any. */
void *table_alloc(size_t size);
void table_free(void *table, size_t size);

/*
 * The same for a table of which much may never be used. It costs only what has been written to,
 * and lies on transparent huge pages where the host allows them.
 */
void *sparse_table_alloc(size_t size);
void sparse_table_free(void *table, size_t size);
