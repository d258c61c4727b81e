#include "dataplane/port/wire.h"

#include <bpf/bpf.h>
#include <errno.h>
#include <ifaddrs.h>
#include <linux/ethtool.h>
#include <linux/if_link.h>
#include <linux/sockios.h>
#include <netinet/in.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/socket.h>
#include <unistd.h>

#include "common/linux/sysctl.h"
#include "common/log.h"

#define RING_FRAMES 2048
#define FRAME_OVERHEAD 128 /* Ethernet's header and the ring's */
#define XDP_TRIES 20
#define XDP_RETRY_US 50000

static bool starts_with(const char *text, const char *start)
{
	return strncmp(text, start, strlen(start)) == 0;
}

bool wire_find(struct wire *wire, const char *device)
{
	const char *argument = strstr(device, ",iface=");

	*wire = (struct wire){.is_packet_socket = starts_with(device, "net_af_packet") ||
						  starts_with(device, "eth_af_packet")};
	if (!wire->is_packet_socket && !starts_with(device, "net_af_xdp"))
		return false;
	if (argument != NULL) {
		const char *name = argument + strlen(",iface=");
		size_t len = strcspn(name, ",");

		snprintf(wire->name, sizeof(wire->name), "%.*s", (int)len, name);
		wire->index = len < sizeof(wire->name) ? if_nametoindex(wire->name) : 0;
	}
	return true;
}

size_t wire_frame_size(uint16_t mtu)
{
	size_t size = 2048;

	while (size < (size_t)mtu + FRAME_OVERHEAD)
		size *= 2;
	return size;
}

char *wire_device_arguments(const struct wire *wire, const char *device, uint16_t mtu)
{
	size_t size = wire_frame_size(mtu);
	char *arguments;

	if (!wire->is_packet_socket || strstr(device, ",frame") || strstr(device, ",block"))
		return must_strdup(device);
	if (asprintf(&arguments, "%s,framesz=%zu,blocksz=%zu,framecnt=%d", device, size,
		     MAX(size, (size_t)getpagesize()), RING_FRAMES) < 0)
		log_fatal("out of memory for a device's arguments");
	return arguments;
}

static bool wire_ioctl(const struct wire *wire, unsigned long command, struct ifreq *request)
{
	int fd = socket(AF_INET, SOCK_DGRAM | SOCK_CLOEXEC, 0);
	bool done;

	memcpy(request->ifr_name, wire->name, IFNAMSIZ);
	done = ioctl(fd, command, request) == 0;
	close(fd);
	return done;
}

/* Each of the next three changes the bits in `mask`, and returns the old value, or -1. */
static int swap_flags(const struct wire *wire, int mask, int value)
{
	struct ifreq request = {0};
	int old;

	if (!wire_ioctl(wire, SIOCGIFFLAGS, &request))
		return -1;
	old = (unsigned short)request.ifr_flags;
	request.ifr_flags = (short)((old & ~mask) | (value & mask));
	return wire_ioctl(wire, SIOCSIFFLAGS, &request) ? old : -1;
}

static int swap_offload(const struct wire *wire, uint32_t get, uint32_t set, int mask, int value)
{
	struct ethtool_value setting = {.cmd = get};
	struct ifreq request = {.ifr_data = (void *)&setting};
	int old;

	if (value < 0 || !wire_ioctl(wire, SIOCETHTOOL, &request))
		return -1;
	old = (int)setting.data;
	setting = (struct ethtool_value){set, (uint32_t)((old & ~mask) | (value & mask))};
	return (int)setting.data == old || wire_ioctl(wire, SIOCETHTOOL, &request) ? old : -1;
}

/* Lowers the MTU only if told to. */
static int swap_mtu(const struct wire *wire, int mtu, bool may_lower)
{
	struct ifreq request = {0};
	int old;

	if (mtu < 0 || !wire_ioctl(wire, SIOCGIFMTU, &request))
		return -1;
	old = request.ifr_mtu;
	request.ifr_mtu = may_lower ? mtu : MAX(mtu, old);
	return wire_ioctl(wire, SIOCSIFMTU, &request) ? old : -1;
}

bool wire_has_address(const struct wire *wire)
{
	struct ifaddrs *all;
	bool found = false;

	if (getifaddrs(&all) != 0)
		return false;
	for (const struct ifaddrs *one = all; one != NULL; one = one->ifa_next) {
		const struct sockaddr_in6 *address = (const void *)one->ifa_addr;

		/* An IPv4 address may go by a label, "eth0:1". */
		if (address != NULL && strcspn(one->ifa_name, ":") == strlen(wire->name) &&
		    starts_with(one->ifa_name, wire->name))
			found |= address->sin6_family == AF_INET ||
				 (address->sin6_family == AF_INET6 &&
				  !IN6_IS_ADDR_LINKLOCAL(&address->sin6_addr));
	}
	freeifaddrs(all);
	return found;
}

bool wire_still_exists(const struct wire *wire)
{
	return if_nametoindex(wire->name) == wire->index;
}

bool wire_carries(const struct wire *wire)
{
	struct ethtool_value link = {.cmd = ETHTOOL_GLINK};
	struct ifreq request = {.ifr_data = (void *)&link};

	/* A driver that cannot tell is taken to have a carrier. */
	return !wire_ioctl(wire, SIOCETHTOOL, &request) || link.data != 0;
}

static bool is_veth(const struct wire *wire)
{
	struct ethtool_drvinfo info = {.cmd = ETHTOOL_GDRVINFO};
	struct ifreq request = {.ifr_data = (void *)&info};

	return wire_ioctl(wire, SIOCETHTOOL, &request) && strcmp(info.driver, "veth") == 0;
}

/*
 * A veth hands over the sender's TSO and GSO buffers whole, and a packet socket does not say
 * where they should be cut. But while one end has an XDP program, Linux makes the other end cut
 * them, exactly as a NIC would. This program passes everything, and it goes when the process does.
 */
static int attach_xdp(const struct wire *wire)
{
	static const struct bpf_insn pass[] = {
		{.code = BPF_ALU64 | BPF_MOV | BPF_K, .dst_reg = BPF_REG_0, .imm = XDP_PASS},
		{.code = BPF_JMP | BPF_EXIT},
	};
	struct bpf_prog_load_opts jumbo = {.sz = sizeof(jumbo), .prog_flags = BPF_F_XDP_HAS_FRAGS};
	struct bpf_link_create_opts native = {.sz = sizeof(native), .flags = XDP_FLAGS_DRV_MODE};
	int program =
		bpf_prog_load(BPF_PROG_TYPE_XDP, "kedge", "BSD", pass, ARRAY_SIZE(pass), &jumbo);
	int link = -EBUSY;

	if (program < 0) /* before Linux 5.18 */
		program = bpf_prog_load(BPF_PROG_TYPE_XDP, "kedge", "BSD", pass, ARRAY_SIZE(pass),
					NULL);
	if (program < 0)
		return program;
	/* The program of a data plane that was killed a moment ago may still be there. */
	for (int tries = 0; link == -EBUSY && tries < XDP_TRIES; tries++) {
		if (tries > 0)
			usleep(XDP_RETRY_US);
		link = bpf_link_create(program, (int)wire->index, BPF_XDP, &native);
	}
	close(program);
	return link;
}

void wire_claim(struct wire *wire, uint16_t mtu)
{
	wire->claimed = true;
	wire->xdp_link = wire->gro = wire->offload_flags = -1;
	/* On an interface with no address, the reverse path filter drops every IPv4 packet. */
	wire->rp_filter = sysctl_swap("ipv4/conf", wire->name, "rp_filter", 1);
	wire->disable_ipv6 = sysctl_swap("ipv6/conf", wire->name, "disable_ipv6", 1);
	wire->mtu = swap_mtu(wire, mtu, false);
	wire->flags = swap_flags(wire, IFF_UP | IFF_NOARP, IFF_UP | IFF_NOARP);
	if (wire->mtu < 0 || wire->flags < 0)
		log_fatal("cannot bring %s up with an MTU of %u: %s", wire->name, mtu,
			  strerror(errno));
	if (wire->rp_filter < 0)
		log_warning("cannot set rp_filter on %s, so Linux may answer packets there too",
			    wire->name);

	wire->gro = swap_offload(wire, ETHTOOL_GGRO, ETHTOOL_SGRO, 1, 0);
	wire->offload_flags = swap_offload(wire, ETHTOOL_GFLAGS, ETHTOOL_SFLAGS, ETH_FLAG_LRO, 0);
	if (wire->is_packet_socket && is_veth(wire)) {
		wire->xdp_link = attach_xdp(wire);
		if (wire->xdp_link < 0)
			log_warning("cannot attach an XDP program to %s (%s), so frames above the "
				    "MTU are lost unless its other end has TSO and GSO off",
				    wire->name, strerror(-wire->xdp_link));
		/* Some kernels turn GRO on together with XDP. */
		swap_offload(wire, ETHTOOL_GGRO, ETHTOOL_SGRO, 1, 0);
	}
}

void wire_release(struct wire *wire)
{
	if (!wire->claimed)
		return;
	wire->claimed = false;
	if (wire->xdp_link >= 0)
		close(wire->xdp_link);
	if (!wire_still_exists(wire))
		return;
	swap_offload(wire, ETHTOOL_GGRO, ETHTOOL_SGRO, 1, wire->gro);
	swap_offload(wire, ETHTOOL_GFLAGS, ETHTOOL_SFLAGS, ETH_FLAG_LRO, wire->offload_flags);
	if (wire->flags >= 0)
		swap_flags(wire, IFF_NOARP | IFF_PROMISC, wire->flags);
	swap_mtu(wire, wire->mtu, true);
	sysctl_swap("ipv6/conf", wire->name, "disable_ipv6", wire->disable_ipv6);
	sysctl_swap("ipv4/conf", wire->name, "rp_filter", wire->rp_filter);
}
