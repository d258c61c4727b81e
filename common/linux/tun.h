/* TUN and TAP devices. */
#pragma once

enum tun_kind {
	TUN_IP,
	TUN_ETHERNET,
};

/*
 * Makes a device that lives as long as the non-blocking descriptor that is returned. -1, with
 * errno, if it cannot, or if the name is taken.
 */
int tun_open(const char *name, enum tun_kind kind);
