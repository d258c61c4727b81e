/* The restart counter of RFC 5847 3.2, which tells peers that our sessions are gone. */
#pragma once

#include <stdint.h>

/* Raises the counter in the state folder, durably, and returns it. Exits if it cannot. */
uint32_t restart_counter_advance(const char *state_dir);
