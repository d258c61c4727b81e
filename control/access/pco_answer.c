#include "control/access/pco_answer.h"

static bool asks_for(struct bytes request, enum pco_id id)
{
	struct reader reader = pco_read_begin(request);
	struct pco_container container;

	while (pco_read(&reader, &container))
		if (container.id == id)
			return true;
	return false;
}

struct bytes pco_answer(const struct apn_config *apn, struct bytes request,
			uint8_t buffer[PCO_MAX_LEN])
{
	struct writer writer = pco_write_begin(buffer);
	size_t empty_len = writer.len;
	uint16_t mtu = htobe16(apn->mtu);

	for (size_t i = 0; i < apn->dns_count; i++) {
		const struct ip_addr *server = &apn->dns[i];
		enum pco_id id = server->family == IPV4 ? PCO_DNS_IPV4 : PCO_DNS_IPV6;

		if (asks_for(request, id))
			pco_write(&writer, id,
				  (struct bytes){server->octets, family_addr_len(server->family)});
	}
	if (apn->mtu != 0 && asks_for(request, PCO_IPV4_LINK_MTU))
		pco_write(&writer, PCO_IPV4_LINK_MTU, (struct bytes){(uint8_t *)&mtu, sizeof(mtu)});
	return (struct bytes){buffer, writer.len > empty_len ? writer.len : 0};
}
