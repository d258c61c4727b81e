#include "dataplane/port/packet_sockets.h"

#include <linux/if_packet.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <unistd.h>

#define MAX_SOCKETS 1024
#define FANOUT_FLAGS_SHIFT 16

static int sockets[MAX_SOCKETS];
static size_t socket_count;

static int set_option(int fd, int level, int name, const void *value, socklen_t len)
{
	return (int)syscall(SYS_setsockopt, fd, level, name, value, len);
}

/*
 * This takes the place of the C library's function, for DPDK too. The af_packet driver of DPDK
 * 22.11 puts each socket in a fanout group with PACKET_FANOUT_FLAG_DEFRAG. Linux then reassembles
 * every IPv4 packet that a subscriber is sent in fragments, into a frame too long for the ring.
 * The driver has no argument against it and a socket cannot leave its group, so the flag is
 * taken out on the way.
 */
int setsockopt(int fd, int level, int optname, const void *optval, socklen_t optlen)
{
	uint32_t fanout;

	if (level != SOL_PACKET || optname != PACKET_FANOUT || optlen != sizeof(fanout))
		return set_option(fd, level, optname, optval, optlen);
	if (socket_count < MAX_SOCKETS)
		sockets[socket_count++] = fd;
	fanout = *(const uint32_t *)optval &
		 ~((uint32_t)PACKET_FANOUT_FLAG_DEFRAG << FANOUT_FLAGS_SHIFT);
	return set_option(fd, level, optname, &fanout, optlen);
}

uint64_t packet_sockets_take_overflows(unsigned int link)
{
	uint64_t overflows = 0;

	for (size_t i = 0; i < socket_count; i++) {
		struct sockaddr_ll address = {0};
		struct tpacket_stats stats = {0};
		socklen_t address_len = sizeof(address), stats_len = sizeof(stats);

		if (getsockname(sockets[i], (struct sockaddr *)&address, &address_len) == 0 &&
		    address.sll_ifindex == (int)link)
			getsockopt(sockets[i], SOL_PACKET, PACKET_STATISTICS, &stats, &stats_len);
		overflows += stats.tp_drops;
	}
	return overflows;
}
