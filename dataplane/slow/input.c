#include "dataplane/slow/input.h"

#include <rte_cycles.h>

#include "common/net/gre.h"
#include "common/wire/cursor.h"
#include "dataplane/fast/steps.h"

#define MAC_GROUP_BIT 0x01

/* What becomes of a frame: one of these, or a reason to drop it. */
enum {
	FOR_LINUX = DROPS,
	FOR_CONTROL,
	FOR_US, /* an IP packet to one of the addresses that we serve on */
	FOR_A_SESSION,
};

static unsigned int sort_frame(const struct interface *in, const struct rte_mbuf *frame,
			       struct ip_packet *packet)
{
	const struct ether_hdr *ether = rte_pktmbuf_mtod(frame, const struct ether_hdr *);
	enum route_kind kind;
	uint16_t type;
	bool to_group;

	if (frame->data_len != frame->pkt_len || frame->data_len < sizeof(*ether))
		return DROP_BAD_FRAME;
	to_group = ether->dst[0] & MAC_GROUP_BIT;
	if (!to_group && memcmp(ether->dst, &in->mac, MAC_LEN) != 0)
		return DROP_OTHER_MAC;
	type = be16toh(ether->type);
	if (type == ETHERTYPE_ARP)
		return FOR_LINUX;
	if (type != ETHERTYPE_IP && type != ETHERTYPE_IPV6)
		return DROP_UNKNOWN_ETHERTYPE;
	if (!ip_parse((struct bytes){frame_payload(frame), frame->data_len - sizeof(*ether)},
		      packet) ||
	    type != family_ether_type(packet->dst.family))
		return DROP_BAD_IP_HEADER;

	if (config_has_address(in->config, &packet->dst))
		return to_group ? DROP_OTHER_MAC : FOR_US;
	/* Neighbour discovery, routing protocols, and addresses that were added with `ip`. */
	kind = route_find(in, packet->dst.family, ip_addr_value(&packet->dst))->kind;
	if (kind == ROUTE_LOCAL || !ip_addr_is_routable(&packet->dst))
		return FOR_LINUX;
	return in->config->role == ROLE_PDN && !to_group ? DROP_NO_SESSION : DROP_NOT_FOR_US;
}

/* TS 29.275 4.2: control planes A, B and C. */
static bool is_signalling(const struct ip_packet *packet)
{
	struct reader udp = reader_of(packet->payload);
	uint16_t port;

	if (packet->dst.family == IPV6)
		return packet->protocol == IPPROTO_MH;
	if (packet->protocol != IPPROTO_UDP || packet->later_fragment)
		return packet->protocol == IPPROTO_IPV6;
	read_u16(&udp); /* source port */
	port = read_u16(&udp);
	return port == PMIP6_UDP_PORT || port == DSMIP6_UDP_PORT;
}

static unsigned int sort_gre(struct rte_mbuf *frame, const struct ip_packet *packet,
			     struct tunneled *out)
{
	struct gre_packet gre;
	enum gre_result result = gre_parse(packet->payload, &gre);

	if (result != GRE_OK)
		return result == GRE_MALFORMED ? DROP_BAD_GRE_HEADER : DROP_BAD_GRE_CHECKSUM;
	if (!gre.has_key)
		return DROP_NO_GRE_KEY;
	*out = (struct tunneled){
		{frame, (uint8_t *)gre.payload.data, gre.payload.len}, gre.key, htobe16(gre.type)};
	return FOR_A_SESSION;
}

static unsigned int sort_access_packet(struct forwarder *forwarder, struct rte_mbuf *frame,
				       const struct ip_packet *packet, struct tunneled *out)
{
	bool is_gre = packet->protocol == IPPROTO_GRE;

	if (!is_gre && !is_signalling(packet))
		return FOR_LINUX;
	/*
	 * TS 29.275 6.3: any peer may send a session's uplink. A few of the strangers' messages
	 * reach control, which tells a misplaced MAG why not.
	 */
	if (!config_is_peer(forwarder->tables->config, &packet->src) &&
	    (is_gre || !rate_limit_allow(&forwarder->strangers, rte_rdtsc())))
		return DROP_NOT_A_PEER;
	if (packet->fragment)
		return DROP_FRAGMENT;
	if (is_gre)
		return sort_gre(frame, packet, out);
	if (packet->whole.len > CHANNEL_MAX_PACKET)
		return DROP_MALFORMED_SIGNALLING;
	frame_set_span(frame, packet->whole.data, packet->whole.len);
	return FOR_CONTROL;
}

static void dispose(struct forwarder *forwarder, const struct interface *in, struct rte_mbuf *frame,
		    unsigned int fate)
{
	if (fate == FOR_CONTROL)
		forwarder_hand_off(forwarder, HANDOFF_SIGNALLING, in, frame);
	else if (fate == FOR_LINUX || fate == FOR_US)
		forwarder_hand_off(forwarder, HANDOFF_LINUX, in, frame);
	else
		forwarder_drop(forwarder, frame, fate);
}

bool input_from_access(struct forwarder *forwarder, const struct interface *in,
		       struct rte_mbuf *frame, struct tunneled *out)
{
	struct ip_packet packet;
	unsigned int fate = sort_frame(in, frame, &packet);

	if (fate == FOR_US)
		fate = sort_access_packet(forwarder, frame, &packet, out);
	if (fate != FOR_A_SESSION)
		dispose(forwarder, in, frame, fate);
	return fate == FOR_A_SESSION;
}

void input_from_pdn(struct forwarder *forwarder, const struct interface *in, struct rte_mbuf *frame)
{
	struct ip_packet packet;

	dispose(forwarder, in, frame, sort_frame(in, frame, &packet));
}
