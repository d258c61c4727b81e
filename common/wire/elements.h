/*
 * The information elements by which a MAG describes a subscriber and its access (TS 29.275
 * clause 12; RFC 6757). They are kept as they came, and read when somebody asks.
 */
#pragma once

#include "common/wire/cursor.h"

enum element {
	ELEMENT_SELECTION_MODE,
	ELEMENT_CHARGING_CHARACTERISTICS,
	ELEMENT_MEI,
	ELEMENT_MSISDN,
	ELEMENT_MAX_APN_RESTRICTION,
	ELEMENT_UNAUTHENTICATED_IMSI,
	ELEMENT_SIGNALLING_PRIORITY,
	/* From here on they describe the access, and do not outlive it. */
	ELEMENT_SERVING_NETWORK,
	ELEMENT_PGW_ADDRESS,
	ELEMENT_ACCESS_NETWORK,
	ELEMENTS,
};
#define FIRST_ACCESS_ELEMENT ELEMENT_SERVING_NETWORK

/* An element that is empty is absent. */
struct elements {
	struct bytes of[ELEMENTS];
};

/*
 * Takes a mobility option, or a 3GPP sub-type of one, if it is the first of its kind. All these
 * are optional, so one that is too short is left out, and the message stands.
 */
void elements_take(struct elements *elements, uint8_t type, uint8_t subtype_3gpp,
		   struct bytes data);

/* All of them in one allocation, for free(), and back. With none there is no allocation. */
struct bytes elements_pack(const struct elements *elements);
struct elements elements_unpack(struct bytes packed);

/* The value of an element that holds one number. */
unsigned int element_number(const struct elements *elements, enum element element);

struct digits {
	char str[sizeof("0123456789012345")];
};

/* An IMSI, MSISDN or MEI: TBCD, up to its filler. */
struct digits element_digits(struct bytes element);
/* "MCC-MNC". */
struct digits element_serving_network(struct bytes element);
/* The IMSI in a NAI of the form of TS 23.003 19.3, or no digits. */
struct digits nai_imsi(struct bytes nai);

/* The names in an access network identifier: for a WLAN, the SSID and the BSSID. */
bool element_access_network(struct bytes element, struct bytes *network,
			    struct bytes *access_point);
