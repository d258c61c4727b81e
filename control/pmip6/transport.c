#include "control/pmip6/transport.h"

#include "common/net/icmp.h"

#define IPV4_MAPPED ((uint128_t)0xffff << 32) /* RFC 4291 2.5.5.2 */

/* Each step takes its header off `payload`, and returns a reason to drop the packet, or this. */
#define UNWRAPPED DROPS

static enum drop unwrap_udp(const struct ip_packet *packet, struct wrapping *wrapping,
			    struct bytes *payload)
{
	struct reader reader = reader_of(*payload);
	uint16_t len, checksum;

	wrapping->remote_port = read_u16(&reader);
	wrapping->local_port = read_u16(&reader);
	len = read_u16(&reader);
	checksum = read_u16(&reader);
	if (reader.failed || len != payload->len || wrapping->remote_port == 0)
		return DROP_MALFORMED_SIGNALLING;
	*payload = read_rest(&reader);
	/* A Mobility Header starts with its payload protocol, 59, and so never as IPv6 does. */
	wrapping->inner_ipv6 = wrapping->local_port != PMIP6_UDP_PORT ||
			       (payload->len > 0 && payload->data[0] >> 4 == 6);
	/*
	 * RFC 5844 4.1.3: in control plane A, UDP's checksum is the only one, and so
	 * is mandatory.
	 */
	if (checksum == 0 ? !wrapping->inner_ipv6 : !ip_payload_checksum_valid(packet))
		return DROP_BAD_SIGNALLING_CHECKSUM;
	return UNWRAPPED;
}

static enum drop unwrap_ipv6(const struct ip_packet *packet, struct bytes *payload)
{
	if (packet->dst.family != IPV6 || packet->protocol != IPPROTO_MH || packet->fragment)
		return DROP_MALFORMED_SIGNALLING;
	*payload = packet->payload;
	return ip_payload_checksum_valid(packet) ? UNWRAPPED : DROP_BAD_SIGNALLING_CHECKSUM;
}

static enum drop unwrap_ipv4(const struct ip_packet *packet, struct remote *from,
			     struct bytes *payload)
{
	enum drop problem = packet->fragment ? DROP_MALFORMED_SIGNALLING : UNWRAPPED;
	struct ip_packet inner;

	*payload = packet->payload;
	from->wrapping.inner_ipv6 = true;
	if (problem == UNWRAPPED && packet->protocol == IPPROTO_UDP)
		problem = unwrap_udp(packet, &from->wrapping, payload);
	if (problem != UNWRAPPED || !from->wrapping.inner_ipv6)
		return problem;
	if (!ip_parse(*payload, &inner))
		return DROP_MALFORMED_SIGNALLING;
	from->inner_local = inner.dst;
	from->inner_remote = inner.src;
	return unwrap_ipv6(&inner, payload);
}

bool transport_unwrap(const struct ip_packet *packet, uint16_t interface, struct remote *from,
		      struct bytes *mh, enum drop *problem)
{
	*from = (struct remote){.ends = {interface, packet->dst, packet->src}};
	*problem = packet->dst.family == IPV4 ? unwrap_ipv4(packet, from, mh)
					      : unwrap_ipv6(packet, mh);
	return *problem == UNWRAPPED;
}

static void send_packet(const struct message_sink *sink, uint16_t interface, struct bytes packet)
{
	struct message message;

	message_init_packet(&message, interface, packet);
	sink->send(sink->context, &message);
}

/* A packet that grows at its front. */
struct outgoing {
	uint8_t *start;
	size_t len;
};

static void wrap_in_ip(struct outgoing *packet, const struct ip_addr *src,
		       const struct ip_addr *dst, uint8_t protocol)
{
	packet->start -= ip_hdr_len(src->family);
	packet->len += ip_write_header(packet->start, src, dst, protocol, packet->len);
}

static void wrap_in_ipv6(struct outgoing *mh, struct ip_addr src, struct ip_addr dst)
{
	uint16_t checksum = checksum_finish(ip_pseudo_sum(&src, &dst, IPPROTO_MH, mh->len) +
					    checksum_sum(mh->start, mh->len));

	memcpy(mh->start + MH_CHECKSUM_AT, &checksum, sizeof(checksum));
	wrap_in_ip(mh, &src, &dst, IPPROTO_MH);
}

static void wrap_in_udp(struct outgoing *packet, const struct remote *to)
{
	struct udp_hdr *udp = (struct udp_hdr *)packet->start - 1;
	size_t len = sizeof(*udp) + packet->len;

	*udp = (struct udp_hdr){htobe16(to->wrapping.local_port), htobe16(to->wrapping.remote_port),
				htobe16((uint16_t)len), 0};
	udp->checksum = checksum_finish_udp(
		ip_pseudo_sum(&to->ends.local, &to->ends.remote, IPPROTO_UDP, len) +
		checksum_sum(udp, len));
	*packet = (struct outgoing){(uint8_t *)udp, len};
}

/* TS 29.275 6.1. */
static struct ip_addr inner_address(const struct ip_addr *known, const struct ip_addr *end)
{
	return known->family == IPV6 ? *known
				     : ip_addr_of_value(IPV6, IPV4_MAPPED | ip_addr_value(end));
}

void transport_send(const struct message_sink *sink, const struct remote *to,
		    const struct mh_message *message)
{
	enum {
		HEADROOM =
			sizeof(struct ipv4_hdr) + sizeof(struct udp_hdr) + sizeof(struct ipv6_hdr)
	};
	const struct tunnel_ends *ends = &to->ends;
	bool in_udp = to->wrapping.remote_port != 0;
	uint8_t buffer[HEADROOM + MH_MAX_LEN];
	struct outgoing packet = {buffer + HEADROOM, mh_encode(message, buffer + HEADROOM)};

	if (packet.len == 0)
		return;
	if (ends->remote.family == IPV6) {
		wrap_in_ipv6(&packet, ends->local, ends->remote);
	} else {
		if (to->wrapping.inner_ipv6)
			wrap_in_ipv6(&packet, inner_address(&to->inner_local, &ends->local),
				     inner_address(&to->inner_remote, &ends->remote));
		if (in_udp)
			wrap_in_udp(&packet, to);
		wrap_in_ip(&packet, &ends->local, &ends->remote,
			   in_udp ? IPPROTO_UDP : IPPROTO_IPV6);
	}
	send_packet(sink, ends->interface, (struct bytes){packet.start, packet.len});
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
