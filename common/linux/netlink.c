#include "common/linux/netlink.h"

#include <errno.h>
#include <linux/fib_rules.h>
#include <linux/if.h>

#include "common/log.h"

#define ANSWER_TIMEOUT_S 5

union request {
	struct nlmsghdr header;
	char space[256];
};

struct mnl_socket *netlink_open(unsigned int groups)
{
	struct mnl_socket *socket = mnl_socket_open2(NETLINK_ROUTE, SOCK_CLOEXEC);
	struct timeval timeout = {.tv_sec = ANSWER_TIMEOUT_S};

	if (socket == NULL || mnl_socket_bind(socket, groups, MNL_SOCKET_AUTOPID) != 0)
		log_fatal("cannot open a netlink socket: %s", strerror(errno));
	setsockopt(mnl_socket_get_fd(socket), SOL_SOCKET, SO_RCVTIMEO, &timeout, sizeof(timeout));
	return socket;
}

/* Returns the zeroed header of the request's own family. */
static void *begin(union request *request, uint16_t type, uint16_t flags, size_t header_len)
{
	static uint32_t sequence;

	memset(request, 0, sizeof(*request));
	mnl_nlmsg_put_header(request);
	request->header.nlmsg_type = type;
	request->header.nlmsg_flags = NLM_F_REQUEST | flags;
	request->header.nlmsg_seq = ++sequence;
	return mnl_nlmsg_put_extra_header(&request->header, header_len);
}

static void put_addr(union request *request, uint16_t type, const struct ip_addr *addr)
{
	mnl_attr_put(&request->header, type, family_addr_len(addr->family), addr->octets);
}

static bool exchange(struct mnl_socket *socket, const union request *request, mnl_cb_t each,
		     void *context)
{
	_Alignas(struct nlmsghdr) char answer[32768];
	int result = MNL_CB_OK, reason;

	if (mnl_socket_sendto(socket, request, request->header.nlmsg_len) < 0)
		return false;
	while (result == MNL_CB_OK) {
		ssize_t len = mnl_socket_recvfrom(socket, answer, sizeof(answer));

		result = len < 0 ? MNL_CB_ERROR
				 : mnl_cb_run(answer, (size_t)len, request->header.nlmsg_seq,
					      mnl_socket_get_portid(socket), each, context);
	}
	if (result == MNL_CB_STOP)
		return true;
	/* The rest of an interrupted dump must not be taken for the next request's answer. */
	reason = errno;
	while (recv(mnl_socket_get_fd(socket), answer, sizeof(answer), MSG_DONTWAIT) > 0)
		continue;
	errno = reason;
	return false;
}

bool netlink_dump(struct mnl_socket *socket, uint16_t type, mnl_cb_t each, void *context)
{
	union request request;

	begin(&request, type, NLM_F_DUMP,
	      type == RTM_GETROUTE ? sizeof(struct rtmsg) : sizeof(struct ndmsg));
	return exchange(socket, &request, each, context);
}

bool netlink_link_up(struct mnl_socket *socket, unsigned int link, unsigned int mtu,
		     const struct mac_addr *mac)
{
	union request request;
	struct ifinfomsg *info = begin(&request, RTM_SETLINK, NLM_F_ACK, sizeof(*info));

	info->ifi_index = (int)link;
	info->ifi_flags = IFF_UP;
	info->ifi_change = IFF_UP;
	mnl_attr_put_u32(&request.header, IFLA_MTU, mtu);
	if (mac != NULL)
		mnl_attr_put(&request.header, IFLA_ADDRESS, MAC_LEN, mac->octets);
	return exchange(socket, &request, NULL, NULL);
}

bool netlink_add_address(struct mnl_socket *socket, unsigned int link,
			 const struct ip_prefix *address)
{
	union request request;
	struct ifaddrmsg *info = begin(&request, RTM_NEWADDR,
				       NLM_F_ACK | NLM_F_CREATE | NLM_F_REPLACE, sizeof(*info));

	info->ifa_family = (uint8_t)family_af(address->addr.family);
	info->ifa_prefixlen = address->len;
	info->ifa_flags = address->addr.family == IPV6 ? IFA_F_NODAD : 0;
	info->ifa_index = link;
	put_addr(&request, IFA_LOCAL, &address->addr);
	put_addr(&request, IFA_ADDRESS, &address->addr);
	return exchange(socket, &request, NULL, NULL);
}

bool netlink_add_default_route(struct mnl_socket *socket, unsigned int link, enum family family,
			       const struct ip_addr *gateway, uint32_t table, uint32_t metric)
{
	union request request;
	struct rtmsg *route =
		begin(&request, RTM_NEWROUTE, NLM_F_ACK | NLM_F_CREATE, sizeof(*route));

	route->rtm_family = (uint8_t)family_af(family);
	route->rtm_protocol = RTPROT_STATIC;
	route->rtm_scope = gateway != NULL ? RT_SCOPE_UNIVERSE : RT_SCOPE_LINK;
	route->rtm_type = RTN_UNICAST;
	mnl_attr_put_u32(&request.header, RTA_TABLE, table);
	mnl_attr_put_u32(&request.header, RTA_OIF, link);
	mnl_attr_put_u32(&request.header, RTA_PRIORITY, metric);
	if (gateway != NULL)
		put_addr(&request, RTA_GATEWAY, gateway);
	return exchange(socket, &request, NULL, NULL) || errno == EEXIST;
}

bool netlink_set_rule(struct mnl_socket *socket, const struct source_rule *rule, bool wanted)
{
	union request request;
	struct fib_rule_hdr *info =
		begin(&request, wanted ? RTM_NEWRULE : RTM_DELRULE,
		      NLM_F_ACK | (wanted ? NLM_F_CREATE | NLM_F_EXCL : 0), sizeof(*info));

	info->family = (uint8_t)family_af(rule->source.family);
	info->src_len = family_bits(rule->source.family);
	info->action = FR_ACT_TO_TBL;
	put_addr(&request, FRA_SRC, &rule->source);
	mnl_attr_put_u32(&request.header, FRA_PRIORITY, rule->priority);
	mnl_attr_put_u32(&request.header, FRA_TABLE, rule->table);
	if (rule->ignores_default)
		mnl_attr_put_u32(&request.header, FRA_SUPPRESS_PREFIXLEN, 0);
	return exchange(socket, &request, NULL, NULL) || errno == EEXIST;
}

static struct ndmsg *begin_neighbor(union request *request, unsigned int link,
				    const struct ip_addr *addr)
{
	struct ndmsg *neighbor = begin(request, RTM_NEWNEIGH,
				       NLM_F_ACK | NLM_F_CREATE | NLM_F_REPLACE, sizeof(*neighbor));

	neighbor->ndm_family = (uint8_t)family_af(addr->family);
	neighbor->ndm_ifindex = (int)link;
	put_addr(request, NDA_DST, addr);
	return neighbor;
}

bool netlink_add_neighbor(struct mnl_socket *socket, unsigned int link, const struct ip_addr *addr,
			  const struct mac_addr *mac)
{
	union request request;

	begin_neighbor(&request, link, addr)->ndm_state = NUD_PERMANENT;
	mnl_attr_put(&request.header, NDA_LLADDR, MAC_LEN, mac->octets);
	return exchange(socket, &request, NULL, NULL);
}

bool netlink_use_neighbor(struct mnl_socket *socket, unsigned int link, const struct ip_addr *addr)
{
	union request request;

	begin_neighbor(&request, link, addr)->ndm_flags = NTF_USE;
	return exchange(socket, &request, NULL, NULL);
}
