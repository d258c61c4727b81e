#include "tools/sim/ue_link.h"

#include <errno.h>
#include <fcntl.h>
#include <net/if.h>
#include <sched.h>
#include <stdio.h>
#include <unistd.h>

#include "common/linux/netlink.h"
#include "common/linux/sysctl.h"
#include "common/linux/tun.h"
#include "common/log.h"
#include "common/net/gre.h"
#include "common/net/ip.h"
#include "common/wire/pco.h"

#define DEFAULT_MTU 1400
#define PACKETS_A_TURN 64
#define MAX_PACKET 65536

void ue_link_enter_netns(const char *name)
{
	char path[256];
	int fd;

	snprintf(path, sizeof(path), "%s%s", strchr(name, '/') != NULL ? "" : "/run/netns/", name);
	fd = open(path, O_RDONLY | O_CLOEXEC);
	if (fd < 0 || setns(fd, CLONE_NEWNET) != 0)
		log_fatal("cannot enter the network namespace %s: %s", path, strerror(errno));
	close(fd);
}

static unsigned int mtu_of(const struct mh_options *granted)
{
	struct reader told = {0};
	unsigned int mtu;

	if (!pco_find(&granted->pco, PCO_IPV4_LINK_MTU, &told.left) ||
	    told.left.len != sizeof(uint16_t))
		return DEFAULT_MTU;
	mtu = read_u16(&told);
	/* Below its minimum Linux turns IPv6 off. */
	return granted->prefix.upper != 0 ? MAX(mtu, IPV6_MIN_MTU) : mtu;
}

int ue_link_open(const char *name, bool with_routes, const struct mh_options *granted)
{
	struct ip_prefix addresses[FAMILIES] = {
		home_prefix(IPV4, granted->ipv4_reply.addr),
		{ip_addr_of_value(IPV6, value_of_home(IPV6, granted->prefix.upper) |
						granted->prefix.interface_id),
		 HOME_PREFIX_LEN},
	};
	struct mnl_socket *netlink;
	unsigned int link;
	bool done;
	int tun;

	tun = tun_open(name, TUN_IP);
	if (tun < 0)
		log_fatal("cannot make the TUN device %s: %s", name, strerror(errno));
	link = if_nametoindex(name);
	netlink = netlink_open(0);
	/* No router on this link answers, since the PBA has told all that there is to tell. */
	sysctl_swap("ipv6/conf", name, "router_solicitations", 0);
	done = netlink_link_up(netlink, link, mtu_of(granted), NULL);
	for_each_family(family)
		if (done && home_of(&addresses[family].addr) != 0)
			done = netlink_add_address(netlink, link, &addresses[family]) &&
			       (!with_routes || netlink_add_default_route(netlink, link, family,
									  NULL, RT_TABLE_MAIN, 1));
	if (!done)
		log_fatal("cannot configure %s: %s", name, strerror(errno));
	mnl_socket_close(netlink);
	return tun;
}

void ue_link_send_up(int tun, int gre, uint32_t key)
{
	static struct {
		struct gre_keyed_hdr gre;
		uint8_t ip[MAX_PACKET];
	} packet;

	for (int i = 0; i < PACKETS_A_TURN; i++) {
		ssize_t len = read(tun, packet.ip, sizeof(packet.ip));
		struct ip_packet inner;

		if (len <= 0)
			return;
		/* What is meant for the link itself ends at the MAG. */
		if (!ip_parse((struct bytes){packet.ip, (size_t)len}, &inner) ||
		    !ip_addr_is_routable(&inner.dst))
			continue;
		packet.gre = (struct gre_keyed_hdr){htobe16(GRE_KEY),
						    htobe16(family_ether_type(inner.dst.family)),
						    htobe32(key)};
		send(gre, &packet, sizeof(packet.gre) + (size_t)len, 0);
	}
}

void ue_link_take_down(int tun, int gre, enum family outer, uint32_t key)
{
	static uint8_t buffer[MAX_PACKET];

	for (int i = 0; i < PACKETS_A_TURN; i++) {
		ssize_t len = recv(gre, buffer, sizeof(buffer), 0);
		struct ip_packet packet = {.payload = {buffer, (size_t)len}};
		struct gre_packet tunneled;

		if (len < 0)
			return;
		/* A raw socket gives the IP header too, but only in IPv4. */
		if (outer == IPV4 && !ip_parse(packet.payload, &packet))
			continue;
		if (gre_parse(packet.payload, &tunneled) == GRE_OK && tunneled.has_key &&
		    tunneled.key == key &&
		    write(tun, tunneled.payload.data, tunneled.payload.len) < 0)
			log_debug("the UE's device took no packet: %s", strerror(errno));
	}
}
