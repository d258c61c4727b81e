/* GRE with any of its optional fields (RFC 2784, RFC 2890). */
#pragma once

#include "common/base.h"

enum gre_result {
	GRE_OK,
	GRE_MALFORMED,
	GRE_BAD_CHECKSUM, /* the fields are filled all the same */
};

struct gre_packet {
	bool has_key;
	uint32_t key;
	uint16_t type; /* the payload's EtherType */
	struct bytes payload;
};

/* A sequence number is skipped: packets go on in the order in which they came. */
enum gre_result gre_parse(struct bytes buffer, struct gre_packet *out);
