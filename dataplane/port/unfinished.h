/*
 * Linux leaves a TCP or UDP checksum for the NIC to finish, and a veth has no NIC. The field then
 * holds just the sum of the pseudo-header, and that is how such a packet is told from others.
 */
#pragma once

#include "common/base.h"

/* Finishes the checksum of an Ethernet frame's packet, or of the one inside its GRE. */
void finish_checksum(uint8_t *frame, size_t len);
