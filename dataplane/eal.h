/* Starting DPDK, and the memory that it is started with. */
#pragma once

#include "common/config/config.h"

/*
 * Lcore 0 is the main thread, and lcore i + 1 is worker i. `extra_bytes` is what the caller
 * will take besides the tables. Hugepages are used if the host has enough free. Exits on failure.
 */
void eal_start(const struct config *config, size_t extra_bytes);
