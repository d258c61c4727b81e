#include "tools/bench/generator.h"

#include <rte_random.h>

#include "common/log.h"
#include "dataplane/fast/steps.h"
#include "dataplane/memory.h"

#define DISCARD_PORT 9
#define BUFFERS 1280
#define BUFFER_CACHE 256

/* Returns the header's sum without its checksum. */
static uint32_t write_header(uint8_t *ip, struct ip_addr src, struct ip_addr dst, uint8_t protocol,
			     size_t len)
{
	ip_write_header(ip, &src, &dst, protocol, len - ip_hdr_len(src.family));
	if (src.family == IPV6)
		return 0;
	((struct ipv4_hdr *)ip)->checksum = 0;
	return checksum_fold(checksum_sum(ip, sizeof(struct ipv4_hdr)));
}

/* The parts that are drawn for each packet are zero: the home, the MAG's last octet, the key. */
static void write_template(struct generator *generator)
{
	const struct scenario *scenario = generator->scenario;
	bool up = scenario->direction == UPLINK;
	size_t in = up ? ACCESS_INTERFACE : PDN_INTERFACE;
	size_t inner_at = generator_inner_at(scenario->direction, scenario->outer);
	struct ether_hdr *ether = (void *)generator->template;
	uint8_t *inner = generator->template + inner_at;
	struct ip_addr ue = ip_addr_of_value(scenario->inner, scenario->inner == IPV6);
	struct ip_addr server = scenario_server(scenario), mag = scenario_mag(scenario, 0);

	generator->frame_len = (uint16_t)(inner_at + scenario->size);
	memcpy(ether->dst, &scenario_macs[in], MAC_LEN);
	memcpy(ether->src, &scenario_router_macs[in], MAC_LEN);
	ether->type = htobe16(family_ether_type(up ? scenario->outer : scenario->inner));
	generator->inner_sum = write_header(inner, up ? ue : server, up ? server : ue, IPPROTO_UDP,
					    scenario->size);
	*(struct udp_hdr *)(inner + ip_hdr_len(scenario->inner)) = (struct udp_hdr){
		htobe16(DISCARD_PORT), htobe16(DISCARD_PORT),
		htobe16((uint16_t)(scenario->size - ip_hdr_len(scenario->inner))), 0};
	if (!up)
		return;
	mag.octets[family_addr_len(scenario->outer) - 1] = 0;
	generator->outer_sum = write_header((uint8_t *)(ether + 1), mag, scenario_lma(scenario),
					    IPPROTO_GRE, generator->frame_len - sizeof(*ether));
	((struct gre_keyed_hdr *)inner)[-1] = (struct gre_keyed_hdr){
		htobe16(GRE_KEY), htobe16(family_ether_type(scenario->inner)), 0};
}

static void fill_with_noise(struct rte_mempool *pool, void *context, void *buffer,
			    unsigned int index)
{
	uint8_t *data = rte_pktmbuf_mtod((struct rte_mbuf *)buffer, uint8_t *);

	for (size_t at = 0; at < RTE_MBUF_DEFAULT_DATAROOM; at++)
		data[at] = (uint8_t)rte_rand();
}

void generator_init(struct generator *generator, const struct scenario *scenario)
{
	*generator = (struct generator){.scenario = scenario, .random = rte_rand()};
	generator->pool = buffer_pool_create(BUFFERS, BUFFER_CACHE, RTE_MBUF_DEFAULT_BUF_SIZE);
	rte_mempool_obj_iter(generator->pool, fill_with_noise, NULL);
	write_template(generator);
}

void generator_free(struct generator *generator)
{
	rte_mempool_free(generator->pool);
}

/* A counter through a multiplying mixer: 64 even bits for two multiplications' time. */
STEP uint64_t draw(uint64_t *state)
{
	uint128_t product;

	*state += 0xa0761d6478bd642fULL;
	product = (uint128_t)*state * (*state ^ 0xe7037ed1a0b428dbULL);
	return (uint64_t)(product >> 64) ^ (uint64_t)product;
}

STEP void fill_inner(uint8_t *ip, enum direction direction, enum family family, uint32_t sum,
		     uint64_t home, uint32_t server)
{
	uint8_t *ue_at = (uint8_t *)(direction == UPLINK ? ip_src(family, ip) : ip_dst(family, ip));
	uint8_t *server_at =
		(uint8_t *)(direction == UPLINK ? ip_dst(family, ip) : ip_src(family, ip));
	uint64_t prefix = htobe64(home);
	uint32_t addr = htobe32((uint32_t)home);

	memcpy(server_at + family_addr_len(family) - sizeof(server), &server, sizeof(server));
	if (family == IPV6) {
		memcpy(ue_at, &prefix, sizeof(prefix));
		return;
	}
	memcpy(ue_at, &addr, sizeof(addr));
	((struct ipv4_hdr *)ip)->checksum = checksum_finish((uint64_t)sum + addr + server);
}

STEP void fill_outer(uint8_t *ip, enum family family, uint32_t sum, uint8_t mag, uint32_t key)
{
	((uint8_t *)ip_src(family, ip))[family_addr_len(family) - 1] = mag;
	((struct gre_keyed_hdr *)(ip + ip_hdr_len(family)))->key = htobe32(key);
	if (family == IPV4)
		((struct ipv4_hdr *)ip)->checksum = (uint16_t)~checksum_fold32(sum + htobe16(mag));
}

/* This is most of the baseline, so it is kept as lean as the code that it is compared with. */
STEP void fill_burst(struct generator *restrict generator, struct rte_mbuf *const *frames,
		     enum direction direction, enum family outer, enum family inner)
{
	const struct scenario scenario = *generator->scenario;
	const size_t inner_at = generator_inner_at(direction, outer);
	const size_t copied = roundup(inner_at + ip_hdr_len(inner) + sizeof(struct udp_hdr), 16);
	uint64_t state = generator->random;

	for (size_t i = 0; i < BURST; i++) {
		uint8_t *data = (uint8_t *)frames[i]->buf_addr + RTE_PKTMBUF_HEADROOM;
		uint64_t random = draw(&state);
		uint32_t slot = (uint32_t)((uint128_t)random * scenario.sessions >> 64);

		generator->slots[i] = slot;
		frame_set_span(frames[i], data, generator->frame_len);
		memcpy(data, generator->template, copied);
		fill_inner(data + inner_at, direction, inner, generator->inner_sum,
			   scenario.first_home[inner] + slot,
			   htobe32(SCENARIO_SERVERS | ((uint32_t)random & SCENARIO_SERVER_BITS)));
		if (direction == UPLINK)
			fill_outer(data + sizeof(struct ether_hdr), outer, generator->outer_sum,
				   1 + slot % SCENARIO_MAGS, scenario_uplink_key(&scenario, slot));
	}
	generator->random = state;
}

STEP void fill_for_inner(struct generator *generator, struct rte_mbuf *const *frames,
			 enum direction direction, enum family outer)
{
	if (generator->scenario->inner == IPV4)
		fill_burst(generator, frames, direction, outer, IPV4);
	else
		fill_burst(generator, frames, direction, outer, IPV6);
}

struct rte_mbuf *const *generator_receive(struct generator *generator)
{
	struct rte_mbuf **frames = generator->received;

	if (rte_mempool_get_bulk(generator->pool, (void **)frames, BURST) != 0)
		log_fatal("packet buffers have been lost");
	if (generator->scenario->direction == DOWNLINK)
		fill_for_inner(generator, frames, DOWNLINK, IPV4);
	else if (generator->scenario->outer == IPV4)
		fill_for_inner(generator, frames, UPLINK, IPV4);
	else
		fill_for_inner(generator, frames, UPLINK, IPV6);
	return frames;
}

uint64_t generator_transmit(struct generator *generator, struct batch *batch)
{
	struct batch *done =
		&generator->in_flight[generator->oldest++ % GENERATOR_BURSTS_IN_FLIGHT];
	uint64_t bytes = 0;

	rte_pktmbuf_free_bulk(done->frames, (unsigned int)done->count);
	for (size_t i = 0; i < batch->count; i++)
		bytes += batch->frames[i]->pkt_len;
	*done = *batch;
	batch->count = 0;
	return bytes;
}
