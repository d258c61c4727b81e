/* Access point names (TS 23.003 9.1), as dotted text and as the labels that go on the wire. */
#pragma once

#include "common/wire/cursor.h"

#define APN_MAX_LEN 100 /* encoded */

/* The digits of ".mncNNN.mccNNN.gprs". Both are empty if the name had no such ending. */
struct apn_operator {
	char mnc[sizeof("NNN")];
	char mcc[sizeof("NNN")];
};

struct apn_name {
	char network[APN_MAX_LEN]; /* dotted, in the letter case in which it came */
	struct apn_operator operator_id;
};

/* Labels hold letters, digits, hyphens and, as some networks have it, underscores. */
bool apn_parse(const char *text, struct apn_name *out);
/* Takes labels, as TS 29.275 5.1.1.1 has them, and also the plain text of RFC 5149. */
bool apn_decode(struct bytes wire, struct apn_name *out);
void apn_encode(struct writer *writer, const char *network, const struct apn_operator *operator_id);
