#include "tools/bench/sample.h"

#include <rte_ether.h>
#include <rte_ip.h>

#include "common/wire/cursor.h"

#define KEYED_GRE_FLAGS 0x2000
#define KEYED_GRE_LEN 8

void sample_take(struct sample *sample, const struct scenario *scenario,
		 struct rte_mbuf *const *frames)
{
	size_t inner_at = generator_inner_at(scenario->direction, scenario->outer);

	for (size_t i = 0; i < BURST; i++)
		memcpy(sample->inner[i], rte_pktmbuf_mtod_offset(frames[i], void *, inner_at),
		       scenario->size);
}

static uint16_t type_of(enum family family)
{
	return family == IPV4 ? RTE_ETHER_TYPE_IPV4 : RTE_ETHER_TYPE_IPV6;
}

static bool ether_is_right(struct reader *frame, size_t interface, enum family family)
{
	struct rte_ether_hdr ether;

	read_into(frame, &ether, sizeof(ether));
	return memcmp(&ether.dst_addr, &scenario_router_macs[interface], MAC_LEN) == 0 &&
	       memcmp(&ether.src_addr, &scenario_macs[interface], MAC_LEN) == 0 &&
	       ether.ether_type == htobe16(type_of(family));
}

static bool outer_is_right(struct reader *frame, const struct scenario *scenario, uint32_t slot)
{
	struct ip_addr src = scenario_lma(scenario), dst = scenario_mag(scenario, slot);
	size_t payload_len = KEYED_GRE_LEN + scenario->size;
	struct rte_ipv4_hdr v4;
	struct rte_ipv6_hdr v6;

	if (scenario->outer == IPV6) {
		read_into(frame, &v6, sizeof(v6));
		return be32toh(v6.vtc_flow) >> 28 == 6 && be16toh(v6.payload_len) == payload_len &&
		       v6.proto == IPPROTO_GRE && v6.hop_limits > 0 &&
		       memcmp(v6.src_addr, src.octets, sizeof(v6.src_addr)) == 0 &&
		       memcmp(v6.dst_addr, dst.octets, sizeof(v6.dst_addr)) == 0;
	}
	read_into(frame, &v4, sizeof(v4));
	return v4.version_ihl == RTE_IPV4_VHL_DEF && rte_raw_cksum(&v4, sizeof(v4)) == 0xffff &&
	       be16toh(v4.total_length) == sizeof(v4) + payload_len &&
	       v4.next_proto_id == IPPROTO_GRE && v4.time_to_live > 0 &&
	       be32toh(v4.src_addr) == ip_addr_value(&src) &&
	       be32toh(v4.dst_addr) == ip_addr_value(&dst);
}

/* It must be the packet that went in, for the session that was drawn, one hop older. */
static bool inner_is_right(struct reader *frame, const struct scenario *scenario, uint32_t slot,
			   const uint8_t *sent)
{
	struct ip_addr ue = scenario_ue(scenario, slot);
	bool up = scenario->direction == UPLINK;
	struct bytes got = read_rest(frame);
	union {
		struct rte_ipv4_hdr v4;
		struct rte_ipv6_hdr v6;
		uint8_t octets[RTE_MBUF_DEFAULT_DATAROOM];
	} expected;
	bool is_for_ue;

	memcpy(&expected, sent, scenario->size);
	if (scenario->inner == IPV6) {
		expected.v6.hop_limits--;
		is_for_ue = memcmp(up ? expected.v6.src_addr : expected.v6.dst_addr, ue.octets,
				   sizeof(ue.octets)) == 0;
	} else {
		expected.v4.time_to_live--;
		expected.v4.hdr_checksum = 0;
		expected.v4.hdr_checksum =
			(uint16_t)~rte_raw_cksum(&expected.v4, sizeof(expected.v4));
		is_for_ue = be32toh(up ? expected.v4.src_addr : expected.v4.dst_addr) ==
			    ip_addr_value(&ue);
	}
	return is_for_ue && got.len == scenario->size && memcmp(got.data, &expected, got.len) == 0;
}

static const char *check_frame(const struct scenario *scenario, uint32_t slot, const uint8_t *sent,
			       const struct rte_mbuf *mbuf)
{
	struct reader frame =
		reader_of((struct bytes){rte_pktmbuf_mtod(mbuf, const uint8_t *), mbuf->pkt_len});
	bool up = scenario->direction == UPLINK;

	if (!ether_is_right(&frame, up ? PDN_INTERFACE : ACCESS_INTERFACE,
			    up ? scenario->inner : scenario->outer))
		return "its Ethernet header is wrong";
	if (!up && !outer_is_right(&frame, scenario, slot))
		return "its outer IP header is wrong";
	if (!up &&
	    (read_u16(&frame) != KEYED_GRE_FLAGS || read_u16(&frame) != type_of(scenario->inner) ||
	     read_u32(&frame) != scenario_downlink_key(slot)))
		return "its GRE header is wrong";
	return inner_is_right(&frame, scenario, slot, sent) ? NULL : "its inner packet is wrong";
}

const char *sample_check(const struct sample *sample, const struct scenario *scenario,
			 const uint32_t *slots, const struct batch *out)
{
	const char *problem = out->count == BURST ? NULL : "it did not come out";

	for (size_t i = 0; i < BURST && problem == NULL; i++)
		problem = check_frame(scenario, slots[i], sample->inner[i], out->frames[i]);
	return problem;
}
