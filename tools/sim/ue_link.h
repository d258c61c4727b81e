/* The UE's side of the emulation: a TUN device, and the GRE tunnel behind it. */
#pragma once

#include "tools/sim/mag.h"

/* Sockets stay in the namespace in which they were opened. Both exit if they cannot. */
void ue_link_enter_netns(const char *name);
/* Makes the device with what a PBA granted, and default routes if asked. Returns its descriptor. */
int ue_link_open(const char *name, bool with_routes, const struct mh_options *granted);

/* Each moves the packets that wait. The second drops those with another key. */
void ue_link_send_up(int tun, int gre, uint32_t key);
void ue_link_take_down(int tun, int gre, enum family outer, uint32_t key);
