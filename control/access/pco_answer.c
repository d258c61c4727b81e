#include "control/access/pco_answer.h"

/* RFC 1661 5, RFC 1877 1. */
#define IPCP_CONFIGURE_REQUEST 1
#define IPCP_CONFIGURE_NAK 3
#define IPCP_HEADER_LEN 4
#define IPCP_ADDRESS_OPTION_LEN (2 + IPV4_ADDR_LEN)
static const uint8_t ipcp_dns_options[] = {129, 131}; /* the first server and the second */

static void add_servers(struct pco *answer, const struct pco *request,
			const struct server_list *servers, enum pco_id for_ipv4,
			enum pco_id for_ipv6)
{
	for (size_t i = 0; i < servers->count; i++) {
		const struct ip_addr *server = &servers->list[i];
		enum pco_id id = server->family == IPV4 ? for_ipv4 : for_ipv6;

		if (pco_has(request, id))
			pco_add(answer, id,
				(struct bytes){server->octets, family_addr_len(server->family)});
	}
}

static bool ipcp_asks_for(struct bytes options, uint8_t wanted)
{
	struct reader reader = reader_of(options);

	while (reader_has_more(&reader)) {
		uint8_t type = read_u8(&reader), len = read_u8(&reader);

		read_bytes(&reader, (size_t)len - 2);
		if (type == wanted)
			return !reader.failed;
	}
	return false;
}

/* A UE asks for a DNS server by proposing 0.0.0.0, and is corrected. */
static void add_ipcp(struct pco *answer, struct bytes request, const struct server_list *dns)
{
	uint8_t options[sizeof(ipcp_dns_options) * IPCP_ADDRESS_OPTION_LEN];
	uint8_t packet[IPCP_HEADER_LEN + sizeof(options)];
	struct writer told = writer_of(options, sizeof(options));
	struct writer nak = writer_of(packet, sizeof(packet));
	struct reader reader = reader_of(request);
	uint8_t code = read_u8(&reader), identifier = read_u8(&reader);
	struct bytes asked = read_bytes(&reader, (size_t)read_u16(&reader) - IPCP_HEADER_LEN);

	for (size_t i = 0, rank = 0; i < dns->count && rank < sizeof(ipcp_dns_options); i++) {
		if (dns->list[i].family != IPV4 || !ipcp_asks_for(asked, ipcp_dns_options[rank++]))
			continue;
		write_u8(&told, ipcp_dns_options[rank - 1]);
		write_u8(&told, IPCP_ADDRESS_OPTION_LEN);
		write_bytes(&told, (struct bytes){dns->list[i].octets, IPV4_ADDR_LEN});
	}
	if (code != IPCP_CONFIGURE_REQUEST || told.len == 0)
		return;
	write_u8(&nak, IPCP_CONFIGURE_NAK);
	write_u8(&nak, identifier);
	write_u16(&nak, (uint16_t)(IPCP_HEADER_LEN + told.len));
	write_bytes(&nak, writer_bytes(&told));
	pco_add(answer, PCO_IPCP, writer_bytes(&nak));
}

/* The P-CSCFs come last, since the last of many is what may be left out for want of room. */
struct pco pco_answer(const struct apn_config *apn, const struct pco *request)
{
	uint16_t mtu = htobe16(apn->mtu);
	struct pco answer = {0};
	struct bytes ipcp;

	if (pco_find(request, PCO_IPCP, &ipcp))
		add_ipcp(&answer, ipcp, &apn->dns);
	add_servers(&answer, request, &apn->dns, PCO_DNS_IPV4, PCO_DNS_IPV6);
	if (apn->mtu != 0 && pco_has(request, PCO_IPV4_LINK_MTU))
		pco_add(&answer, PCO_IPV4_LINK_MTU, (struct bytes){(uint8_t *)&mtu, sizeof(mtu)});
	add_servers(&answer, request, &apn->pcscf, PCO_PCSCF_IPV4, PCO_PCSCF_IPV6);
	return answer;
}
