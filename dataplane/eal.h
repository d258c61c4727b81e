/* Starting DPDK, and the memory that it is started with. */
#pragma once

#include "common/config/config.h"

/*
 * Lcore 0 is the main thread, and lcore i + 1 is worker i. `extra_bytes` is what the caller
 * will take besides the tables. Hugepages are used if the host has enough free. Exits on failure.
 */
void eal_start(const struct config *config, size_t extra_bytes);

bool device_is_pci(const char *device);

/* Packet buffers with `room` octets each, headroom included. Exits if there is no memory. */
struct rte_mempool *eal_buffer_pool(unsigned int count, unsigned int cache, uint16_t room);

/* Zeroed memory for a table that the workers read at random. Exits if there is none. */
void *eal_table_alloc(size_t size);
void eal_table_free(void *table, size_t size);
