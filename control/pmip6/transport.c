#include "control/pmip6/transport.h"

#include "common/net/icmp.h"

bool transport_unwrap(const struct ip_packet *packet, uint16_t interface, struct remote *from,
		      struct bytes *mh, enum drop *problem)
{
	struct reader reader = reader_of(packet->payload);
	bool well_formed = packet->protocol == IPPROTO_MH;
	bool has_checksum = true;

	*from = (struct remote){.ends = {interface, packet->dst, packet->src}};
	if (packet->src.family == IPV4) {
		/*
		 * RFC 5844 4.1.3: UDP's checksum is mandatory, and stands in for the
		 * header's own.
		 */
		from->port = read_u16(&reader);
		well_formed = packet->protocol == IPPROTO_UDP && from->port != 0 &&
			      read_u16(&reader) == PMIP6_UDP_PORT &&
			      read_u16(&reader) == packet->payload.len;
		has_checksum = read_u16(&reader) != 0;
	}
	*mh = read_rest(&reader);
	if (!well_formed || reader.failed || packet->fragment) {
		*problem = DROP_MALFORMED_SIGNALLING;
		return false;
	}
	*problem = DROP_BAD_SIGNALLING_CHECKSUM;
	return has_checksum && ip_payload_checksum_valid(packet);
}

static void send_packet(const struct message_sink *sink, uint16_t interface, struct bytes packet)
{
	struct message message;

	message_init_packet(&message, interface, packet);
	sink->send(sink->context, &message);
}

void transport_send(const struct message_sink *sink, const struct remote *to,
		    const struct mh_message *message)
{
	const struct ip_addr *src = &to->ends.local, *dst = &to->ends.remote;
	bool in_udp = dst->family == IPV4;
	uint8_t protocol = in_udp ? IPPROTO_UDP : IPPROTO_MH;
	uint8_t packet[sizeof(struct ipv6_hdr) + MH_MAX_LEN];
	uint8_t *payload = packet + ip_hdr_len(dst->family);
	size_t udp_len = in_udp ? sizeof(struct udp_hdr) : 0;
	size_t len = udp_len + mh_encode(message, payload + udp_len);
	uint64_t sum = ip_pseudo_sum(src, dst, protocol, len);

	if (len == udp_len)
		return;
	if (in_udp) {
		struct udp_hdr *udp = (void *)payload;

		*udp = (struct udp_hdr){.src_port = htobe16(PMIP6_UDP_PORT),
					.dst_port = htobe16(to->port),
					.len = htobe16((uint16_t)len)};
		udp->checksum = checksum_finish_udp(sum + checksum_sum(payload, len));
	} else {
		uint16_t checksum = checksum_finish(sum + checksum_sum(payload, len));

		memcpy(payload + MH_CHECKSUM_AT, &checksum, sizeof(checksum));
	}
	len += ip_write_header(packet, src, dst, protocol, len);
	send_packet(sink, to->ends.interface, (struct bytes){packet, len});
}

void transport_send_bad_field(const struct message_sink *sink, const struct ip_packet *packet,
			      uint16_t interface, size_t offset)
{
	uint8_t buffer[ICMP_ERROR_HEADROOM + IPV6_MIN_MTU];
	uint8_t *quote = buffer + ICMP_ERROR_HEADROOM;
	size_t pointer = (size_t)(packet->payload.data - packet->whole.data) + offset;

	memcpy(quote, packet->whole.data, MIN(packet->whole.len, IPV6_MIN_MTU));
	send_packet(sink, interface,
		    icmp_error_wrap(quote, packet, &packet->dst, ICMP_ERROR_BAD_FIELD,
				    (uint32_t)pointer));
}
