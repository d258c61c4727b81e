#include "common/net/ip.h"

#include "common/wire/cursor.h"

#define IPV6_FRAGMENT_OFFSET 0xfff8
#define IPV6_MAX_EXTENSIONS 8

static size_t ipv4_header_len(const uint8_t *ip)
{
	return (size_t)(ip[0] & 0x0f) * 4;
}

size_t ipv4_checked_len_with_options(const uint8_t *ip, size_t room)
{
	const struct ipv4_hdr *header = (const void *)ip;
	size_t header_len = ipv4_header_len(ip);
	size_t len = be16toh(header->total_len);

	if (header->version_ihl >> 4 != 4 || header_len < sizeof(*header) || len < header_len ||
	    len > room)
		return 0;
	return checksum_fold(checksum_sum(ip, header_len)) == CHECKSUM_VALID ? len : 0;
}

static void find_ipv4_payload(struct ip_packet *packet)
{
	const struct ipv4_hdr *header = (const void *)packet->whole.data;
	struct reader reader = reader_of(packet->whole);
	uint16_t fragment = be16toh(header->fragment);

	read_bytes(&reader, ipv4_header_len(packet->whole.data));
	packet->protocol = header->protocol;
	packet->fragment = fragment & (IPV4_MORE_FRAGMENTS | IPV4_FRAGMENT_OFFSET);
	packet->later_fragment = fragment & IPV4_FRAGMENT_OFFSET;
	packet->payload = read_rest(&reader);
}

/* RFC 8200 4. A routing header is left as the payload: its packet has not arrived yet. */
static bool find_ipv6_payload(struct ip_packet *packet)
{
	const struct ipv6_hdr *header = (const void *)packet->whole.data;
	struct reader reader = reader_of(packet->whole);

	read_bytes(&reader, sizeof(*header));
	packet->protocol = header->next_header;
	for (int i = 0; i < IPV6_MAX_EXTENSIONS && !packet->later_fragment; i++) {
		if (packet->protocol == IPPROTO_HOPOPTS || packet->protocol == IPPROTO_DSTOPTS) {
			packet->protocol = read_u8(&reader);
			read_bytes(&reader, (size_t)read_u8(&reader) * 8 + 6);
		} else if (packet->protocol == IPPROTO_FRAGMENT) {
			packet->protocol = read_u8(&reader);
			read_u8(&reader);
			packet->fragment = true;
			packet->later_fragment = read_u16(&reader) & IPV6_FRAGMENT_OFFSET;
			read_u32(&reader);
		} else {
			break;
		}
	}
	packet->payload = read_rest(&reader);
	return !reader.failed;
}

bool ip_parse(struct bytes buffer, struct ip_packet *out)
{
	enum family family;
	size_t len;

	if (buffer.len == 0)
		return false;
	family = ip_family(buffer.data);
	len = ip_checked_len(family, buffer.data, buffer.len);
	if (len == 0)
		return false;
	*out = (struct ip_packet){
		.src = ip_addr_make(family, ip_src(family, buffer.data)),
		.dst = ip_addr_make(family, ip_dst(family, buffer.data)),
		.whole = {buffer.data, len},
	};
	if (family == IPV6)
		return find_ipv6_payload(out);
	find_ipv4_payload(out);
	return true;
}

size_t ip_write_header(uint8_t *at, const struct ip_addr *src, const struct ip_addr *dst,
		       uint8_t protocol, size_t payload_len)
{
	struct ipv4_hdr *v4 = (void *)at;
	struct ipv6_hdr *v6 = (void *)at;

	if (src->family == IPV6) {
		*v6 = (struct ipv6_hdr){
			.version_class = 6 << 4,
			.payload_len = htobe16((uint16_t)payload_len),
			.next_header = protocol,
			.hop_limit = IP_DEFAULT_HOPS,
		};
		memcpy(v6->src, src->octets, sizeof(v6->src));
		memcpy(v6->dst, dst->octets, sizeof(v6->dst));
		return sizeof(*v6);
	}
	/* RFC 6864 4.1: a packet that may not be fragmented needs no identification. */
	*v4 = (struct ipv4_hdr){
		.version_ihl = IPV4_PLAIN,
		.total_len = htobe16((uint16_t)(sizeof(*v4) + payload_len)),
		.fragment = htobe16(IPV4_DONT_FRAGMENT),
		.ttl = IP_DEFAULT_HOPS,
		.protocol = protocol,
	};
	memcpy(v4->src, src->octets, sizeof(v4->src));
	memcpy(v4->dst, dst->octets, sizeof(v4->dst));
	v4->checksum = checksum_finish(checksum_sum(v4, sizeof(*v4)));
	return sizeof(*v4);
}

uint64_t ip_pseudo_sum(const struct ip_addr *src, const struct ip_addr *dst, uint8_t protocol,
		       size_t payload_len)
{
	size_t len = family_addr_len(src->family);

	return checksum_sum(src->octets, len) + checksum_sum(dst->octets, len) + htobe16(protocol) +
	       htobe32((uint32_t)payload_len);
}

bool ip_payload_checksum_valid(const struct ip_packet *packet)
{
	struct bytes payload = packet->payload;

	return checksum_fold(
		       ip_pseudo_sum(&packet->src, &packet->dst, packet->protocol, payload.len) +
		       checksum_sum(payload.data, payload.len)) == CHECKSUM_VALID;
}
