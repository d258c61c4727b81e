#include "dataplane/port/unfinished.h"

#include <netinet/tcp.h>

#include <rte_hash_crc.h>

#include "common/net/gre.h"
#include "common/net/ip.h"

#define GRE_CHECKSUM_AT 4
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
	field = UINT32_MAX;
	for (size_t i = 0; i < packet->payload.len; i++)
		field = rte_hash_crc_1byte(payload[i], field);
	field = htole32(~field);
	memcpy(payload + SCTP_CHECKSUM_AT, &field, sizeof(field));
}

static bool parse_whole(uint16_t type, struct bytes bytes, struct ip_packet *out)
{
	return (type == ETHERTYPE_IP || type == ETHERTYPE_IPV6) && ip_parse(bytes, out) &&
	       !out->fragment;
}

static void finish_transport(const struct ip_packet *packet)
{
	if (packet->protocol == IPPROTO_TCP)
		finish_internet_checksum(packet, offsetof(struct tcphdr, check));
	else if (packet->protocol == IPPROTO_UDP)
		finish_internet_checksum(packet, offsetof(struct udp_hdr, checksum));
	else if (packet->protocol == IPPROTO_SCTP)
		finish_sctp_checksum(packet);
}

/* Linux leaves either the inner checksum, with GRE's as if that were finished, or GRE's as zero. */
static void finish_gre(struct bytes bytes)
{
	struct gre_packet gre;
	enum gre_result result = gre_parse(bytes, &gre);
	struct ip_packet inner;
	uint16_t field;

	if (result != GRE_MALFORMED && parse_whole(gre.type, gre.payload, &inner))
		finish_transport(&inner);
	if (result != GRE_BAD_CHECKSUM)
		return;
	memcpy(&field, bytes.data + GRE_CHECKSUM_AT, sizeof(field));
	if (field != 0)
		return;
	field = checksum_finish(checksum_sum(bytes.data, bytes.len));
	memcpy((uint8_t *)bytes.data + GRE_CHECKSUM_AT, &field, sizeof(field));
}

void finish_checksum(uint8_t *frame, size_t len)
{
	const struct ether_hdr *ether = (const void *)frame;
	struct ip_packet packet;

	if (len < sizeof(*ether) ||
	    !parse_whole(be16toh(ether->type),
			 (struct bytes){frame + sizeof(*ether), len - sizeof(*ether)}, &packet))
		return;
	if (packet.protocol == IPPROTO_GRE)
		finish_gre(packet.payload);
	else
		finish_transport(&packet);
}
