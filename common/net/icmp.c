#include "common/net/icmp.h"

#include <netinet/icmp6.h>
#include <netinet/ip_icmp.h>

#define ICMP4_ERROR_MAX_LEN 576 /* RFC 1812 4.3.2.3 */

struct icmp_error_hdr {
	uint8_t type;
	uint8_t code;
	uint16_t checksum;
	uint32_t parameter;
} WIRE_LAYOUT;

static const struct icmp_error_hdr headers[][FAMILIES] = {
	/* RFC 2473 8.2 and 8.3 name these two codes for an unreachable node. */
	[ICMP_ERROR_HOST_UNREACHABLE] = {{.type = ICMP_DEST_UNREACH, .code = ICMP_HOST_UNREACH},
					 {.type = ICMP6_DST_UNREACH,
					  .code = ICMP6_DST_UNREACH_ADDR}},
	[ICMP_ERROR_TIME_EXCEEDED] = {{.type = ICMP_TIME_EXCEEDED}, {.type = ICMP6_TIME_EXCEEDED}},
	[ICMP_ERROR_TOO_BIG] = {{.type = ICMP_DEST_UNREACH, .code = ICMP_FRAG_NEEDED},
				{.type = ICMP6_PACKET_TOO_BIG}},
	[ICMP_ERROR_BAD_FIELD] = {[IPV6] = {.type = ICMP6_PARAM_PROB}},
};

static uint8_t icmp_protocol(enum family family)
{
	return family == IPV4 ? IPPROTO_ICMP : IPPROTO_ICMPV6;
}

static bool is_icmp_error(const struct ip_packet *packet)
{
	uint8_t type;

	if (packet->protocol != icmp_protocol(packet->src.family))
		return false;
	if (packet->payload.len == 0)
		return true;
	type = packet->payload.data[0];
	if (packet->src.family == IPV6)
		return !(type & ICMP6_INFOMSG_MASK) || type == ND_REDIRECT;
	return !ICMP_INFOTYPE(type);
}

bool icmp_error_allowed(const struct ip_packet *about)
{
	return ip_addr_is_routable(&about->src) && ip_addr_is_routable(&about->dst) &&
	       !about->later_fragment && !is_icmp_error(about);
}

struct bytes icmp_error_wrap(uint8_t *quote, const struct ip_packet *about,
			     const struct ip_addr *from, enum icmp_error error, uint32_t parameter)
{
	enum family family = about->src.family;
	size_t max_len = family == IPV4 ? ICMP4_ERROR_MAX_LEN : IPV6_MIN_MTU;
	size_t len = MIN(ICMP_HDR_LEN + about->whole.len, max_len - ip_hdr_len(family));
	struct icmp_error_hdr *icmp = (void *)(quote - ICMP_HDR_LEN);
	uint8_t *ip = (uint8_t *)icmp - ip_hdr_len(family);
	uint64_t sum = family == IPV6 ? ip_pseudo_sum(from, &about->src, IPPROTO_ICMPV6, len) : 0;

	*icmp = headers[error][family];
	icmp->parameter = htobe32(parameter);
	icmp->checksum = checksum_finish(sum + checksum_sum(icmp, len));
	len += ip_write_header(ip, from, &about->src, icmp_protocol(family), len);
	return (struct bytes){ip, len};
}
