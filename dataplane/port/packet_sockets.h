/* The sockets that DPDK's af_packet driver opens, and does not give out. */
#pragma once

#include "common/base.h"

/* Frames for a Linux interface that were lost since the last call, because its rings were full. */
uint64_t packet_sockets_take_overflows(unsigned int link);
