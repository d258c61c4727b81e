#include "dataplane/port/device.h"

#include <unistd.h>

#include <rte_pci.h>

#include "dataplane/port/wire.h"

#define MAX_XDP_MTU 1920 /* an AF_XDP buffer must fit in a page, and all ports share one size */

struct device_name device_name(const char *device)
{
	struct device_name name;
	struct rte_pci_addr address;

	snprintf(name.str, sizeof(name.str), "%.*s", (int)strcspn(device, ","), device);
	if (rte_pci_addr_parse(name.str, &address) == 0)
		rte_pci_device_name(&address, name.str, sizeof(name.str));
	return name;
}

bool device_is_pci(const char *device)
{
	struct rte_pci_addr address;

	return rte_pci_addr_parse(device_name(device).str, &address) == 0;
}

#define refuse(place, ...) (*error = config_error_at(config, place, __VA_ARGS__), false)

static bool wire_is_usable(const struct config *config, const struct interface_config *interface,
			   const struct wire *wire, struct config_error *error)
{
	const struct config_place *place = &interface->device_place;

	if (wire->index == 0)
		return refuse(place,
			      "expected iface= to name a network interface of this host, and there "
			      "is no \"%s\"",
			      wire->name);
	if (wire_has_address(wire))
		return refuse(place,
			      "expected a network interface that is not in use, and \"%s\" has an "
			      "IP address",
			      wire->name);
	for (size_t i = 0; i < config->interface_count; i++) {
		const struct interface_config *other = &config->interfaces[i];
		struct wire taken;

		if (other < interface && wire_find(&taken, other->device) &&
		    taken.index == wire->index)
			return refuse(place, "expected a device other than that of interface %s",
				      other->name);
		if (!wire->is_packet_socket && other->mtu > MAX_XDP_MTU)
			return refuse(&other->mtu_place,
				      "expected at most %d, since interface %s uses net_af_xdp",
				      MAX_XDP_MTU, interface->name);
	}
	return true;
}

bool device_is_usable(const struct config *config, const struct interface_config *interface,
		      struct config_error *error)
{
	struct device_name name = device_name(interface->device);
	char path[sizeof("/sys/bus/pci/devices/") + sizeof(name)];
	struct wire wire;

	snprintf(path, sizeof(path), "/sys/bus/pci/devices/%s", name.str);
	if (device_is_pci(interface->device) && access(path, F_OK) != 0)
		return refuse(&interface->device_place,
			      "expected a PCI device of this host, and there is no %s", name.str);
	return !wire_find(&wire, interface->device) ||
	       wire_is_usable(config, interface, &wire, error);
}
