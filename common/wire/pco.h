/* Protocol Configuration Options (TS 24.008 10.5.6.3), as a list of containers. */
#pragma once

#include "common/wire/cursor.h"

#define PCO_MAX_LEN 248 /* what one mobility option holds */

enum pco_id {
	PCO_DNS_IPV6 = 0x0003,
	PCO_DNS_IPV4 = 0x000d,
	PCO_IPV4_LINK_MTU = 0x0010,
};

struct pco_container {
	uint16_t id;
	struct bytes contents;
};

struct reader pco_read_begin(struct bytes pco);
/* False at the end, and at a container that is cut short. */
bool pco_read(struct reader *reader, struct pco_container *out);

struct writer pco_write_begin(uint8_t buffer[PCO_MAX_LEN]);
void pco_write(struct writer *writer, enum pco_id id, struct bytes contents);
