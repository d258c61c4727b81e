/*
 * A Linux interface under a DPDK port (net_af_packet, net_af_xdp). Linux goes on treating it as
 * its own: it would answer ARP and ping there beside the TAP twin, and hand us frames that it
 * has merged to many times the MTU. Claiming the wire stops both, until it is released.
 */
#pragma once

#include <net/if.h>

#include "common/base.h"

struct wire {
	char name[IFNAMSIZ];
	unsigned int index; /* 0 if the host has no such interface */
	bool is_packet_socket;

	/* While it is claimed. */
	bool claimed;
	int xdp_link;
	/* As it was found. */
	int flags, mtu, rp_filter, disable_ipv6, gro, offload_flags;
};

/* Whether a DPDK device string is one of those that run on a Linux interface. */
bool wire_find(struct wire *wire, const char *device);

/* Whether it has an IP address, other than a link-local one, and so is in use. */
bool wire_has_address(const struct wire *wire);
bool wire_still_exists(const struct wire *wire);
/* Whether it is up and has a carrier. */
bool wire_carries(const struct wire *wire);

/* What af_packet's rings need for each frame of an MTU. */
size_t wire_frame_size(uint16_t mtu);
/* The device string, for free(), with ring sizes that suit the MTU unless it has its own. */
char *wire_device_arguments(const struct wire *wire, const char *device, uint16_t mtu);

/* Before DPDK opens the device: Linux 6.1 lets af_packet open only an interface that is up. */
void wire_claim(struct wire *wire, uint16_t mtu);
/* Does nothing unless it is claimed. */
void wire_release(struct wire *wire);
