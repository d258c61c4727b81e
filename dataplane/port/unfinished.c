#include "dataplane/port/unfinished.h"

#include <netinet/tcp.h>

#include <rte_hash_crc.h>

#include "common/net/gre.h"
#include "common/net/ip.h"

#define SCTP_CHECKSUM_AT 8

/* If the field was right after all, the same value is written back. */
static void finish_internet_checksum(const struct ip_packet *packet, size_t field_at)
{
	uint8_t *payload = (uint8_t *)packet->payload.data;
	size_t len = packet->payload.len;
	uint16_t field;

	if (len < field_at + sizeof(field))
		return;
	memcpy(&field, payload + field_at, sizeof(field));
	if (field !=
	    checksum_fold(ip_pseudo_sum(&packet->src, &packet->dst, packet->protocol, len)))
		return;
	field = packet->protocol == IPPROTO_UDP ? checksum_finish_udp(checksum_sum(payload, len))
						: checksum_finish(checksum_sum(payload, len));
	memcpy(payload + field_at, &field, sizeof(field));
}

/* SCTP's CRC32c (RFC 9260, appendix A) is left as zero. */
static void finish_sctp_checksum(const struct ip_packet *packet)
{
	uint8_t *payload = (uint8_t *)packet->payload.data;
	uint32_t field;

	if (packet->payload.len < SCTP_CHECKSUM_AT + sizeof(field))
		return;
	memcpy(&field, payload + SCTP_CHECKSUM_AT, sizeof(field));
	if (field != 0)
		return;
	field = htole32(~rte_hash_crc(payload, (uint32_t)packet->payload.len, UINT32_MAX));
	memcpy(payload + SCTP_CHECKSUM_AT, &field, sizeof(field));
}

static bool parse_whole(uint16_t type, struct bytes bytes, struct ip_packet *out)
{
	return (type == ETHERTYPE_IP || type == ETHERTYPE_IPV6) && ip_parse(bytes, out) &&
	       !out->fragment;
}

void finish_checksum(uint8_t *frame, size_t len)
{
	const struct ether_hdr *ether = (const void *)frame;
	struct ip_packet packet;
	struct gre_packet gre;

	if (len < sizeof(*ether) ||
	    !parse_whole(be16toh(ether->type),
			 (struct bytes){frame + sizeof(*ether), len - sizeof(*ether)}, &packet))
		return;
	/* Linux works out a GRE checksum as if the inner one were finished, so it is wrong as yet.
	 */
	if (packet.protocol == IPPROTO_GRE && (gre_parse(packet.payload, &gre) == GRE_MALFORMED ||
					       !parse_whole(gre.type, gre.payload, &packet)))
		return;
	if (packet.protocol == IPPROTO_TCP)
		finish_internet_checksum(&packet, offsetof(struct tcphdr, check));
	else if (packet.protocol == IPPROTO_UDP)
		finish_internet_checksum(&packet, offsetof(struct udp_hdr, checksum));
	else if (packet.protocol == IPPROTO_SCTP)
		finish_sctp_checksum(&packet);
}
