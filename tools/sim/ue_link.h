/* The UE's side of the emulation: a TUN device, and the GRE tunnel behind it. */
#pragma once

#include "tools/sim/mag.h"

/*
 * Makes the device with what a PBA granted, and returns its descriptor. Inside `netns`, unless
 * that is NULL, and then with default routes. Exits if it cannot.
 */
int ue_link_open(const char *name, const char *netns, const struct mh_options *granted);

/* Each moves the packets that wait. The second drops those with another key. */
void ue_link_send_up(int tun, int gre, uint32_t key);
void ue_link_take_down(int tun, int gre, enum family outer, uint32_t key);
