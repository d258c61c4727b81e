/* Protocol Configuration Options (TS 24.008 10.5.6.3), as a list of containers. */
#pragma once

#include "common/wire/cursor.h"

#define PCO_MAX_LEN 251 /* TS 24.301 8.3.1, without the element's type and length */

enum pco_id {
	PCO_PCSCF_IPV6 = 0x0001,
	PCO_DNS_IPV6 = 0x0003,
	PCO_IPV4_BY_DHCP = 0x000b,
	PCO_PCSCF_IPV4 = 0x000c,
	PCO_DNS_IPV4 = 0x000d,
	PCO_IPV4_LINK_MTU = 0x0010,
	PCO_IPCP = 0x8021,
};

/* It may come in several mobility options, so it is a copy. Zeroed, it is empty. */
struct pco {
	size_t len;
	uint8_t data[PCO_MAX_LEN];
};

/* Finds the first container with this id. One that is cut short ends the list. */
bool pco_find(const struct pco *pco, enum pco_id id, struct bytes *contents);
bool pco_has(const struct pco *pco, enum pco_id id);

/* A container that no longer fits is left out. */
void pco_add(struct pco *pco, enum pco_id id, struct bytes contents);
