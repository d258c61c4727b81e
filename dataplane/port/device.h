/* An interface's `device` string, as far as it can be understood without starting DPDK. */
#pragma once

#include <rte_dev.h>

#include "common/config/config.h"

struct device_name {
	char str[RTE_DEV_NAME_MAX_LEN];
};

bool device_is_pci(const char *device);
/* The name by which DPDK knows a device: no arguments, and a PCI address in full. */
struct device_name device_name(const char *device);

/* Whether the host has the device, and it is free to be used. Touches nothing. */
bool device_is_usable(const struct config *config, const struct interface_config *interface,
		      struct config_error *error);
