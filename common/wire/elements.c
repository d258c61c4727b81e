#include "common/wire/elements.h"

#include <ctype.h>

#include "common/wire/mh_options.h"

#define TYPE_ACCESS_NETWORK 52 /* RFC 6757 3 */
#define ANI_NETWORK_IDENTIFIER 1
#define TBCD_FILLER 0x0f
#define IMSI_MAX_DIGITS 15
#define SELECTION_MODE_LAST 2
#define EPC_REALM "@nai.epc.mnc"

/* What lies beyond `max_len` belongs to a later release. */
static const struct {
	uint8_t type, subtype_3gpp, min_len, max_len;
	uint16_t mask; /* of a number */
} layouts[ELEMENTS] = {
	[ELEMENT_SELECTION_MODE] = {MH_OPTION_VENDOR, 8, 1, 1, 0x03}, /* 12.1.1.7 */
	[ELEMENT_CHARGING_CHARACTERISTICS] = {MH_OPTION_VENDOR, 10, 2, 2, 0xffff}, /* 12.1.1.8 */
	[ELEMENT_MEI] = {MH_OPTION_VENDOR, 11, 8, 8, 0}, /* 12.1.1.10 */
	[ELEMENT_MSISDN] = {MH_OPTION_VENDOR, 12, 1, 8, 0}, /* 12.1.1.11 */
	[ELEMENT_MAX_APN_RESTRICTION] = {MH_OPTION_VENDOR, 15, 1, 1, 0xff}, /* 12.1.1.13 */
	[ELEMENT_UNAUTHENTICATED_IMSI] = {MH_OPTION_VENDOR, 16, 1, 8, 0}, /* 12.1.1.14 */
	[ELEMENT_SIGNALLING_PRIORITY] = {MH_OPTION_VENDOR, 19, 1, 1, 0x01}, /* 12.1.1.17 */
	[ELEMENT_SERVING_NETWORK] = {MH_OPTION_VENDOR, 13, 3, 3, 0}, /* 12.1.1.9 */
	[ELEMENT_PGW_ADDRESS] = {MH_OPTION_VENDOR, 3, IPV4_ADDR_LEN, IPV6_ADDR_LEN,
				 0}, /* 12.1.1.4 */
	[ELEMENT_ACCESS_NETWORK] = {TYPE_ACCESS_NETWORK, 0, 2, UINT8_MAX, 0},
};

void elements_take(struct elements *elements, uint8_t type, uint8_t subtype_3gpp, struct bytes data)
{
	for (size_t i = 0; i < ELEMENTS; i++)
		if (layouts[i].type == type && layouts[i].subtype_3gpp == subtype_3gpp &&
		    elements->of[i].len == 0 && data.len >= layouts[i].min_len)
			elements->of[i] =
				(struct bytes){data.data, MIN(data.len, layouts[i].max_len)};
}

/* Each element in turn, behind a length that is 0 if it is absent. */
struct bytes elements_pack(const struct elements *elements)
{
	size_t size = ELEMENTS;
	struct writer writer;

	for (size_t i = 0; i < ELEMENTS; i++)
		size += elements->of[i].len;
	if (size == ELEMENTS)
		return (struct bytes){0};
	writer = writer_of(must_calloc(size, 1), size);
	for (size_t i = 0; i < ELEMENTS; i++) {
		write_u8(&writer, (uint8_t)elements->of[i].len);
		write_bytes(&writer, elements->of[i]);
	}
	return writer_bytes(&writer);
}

struct elements elements_unpack(struct bytes packed)
{
	struct reader reader = reader_of(packed);
	struct elements elements;

	for (size_t i = 0; i < ELEMENTS; i++)
		elements.of[i] = read_bytes(&reader, read_u8(&reader));
	return elements;
}

unsigned int element_number(const struct elements *elements, enum element element)
{
	struct reader reader = reader_of(elements->of[element]);
	unsigned int number =
		read_number(&reader, layouts[element].min_len) & layouts[element].mask;

	/* Table 12.1.1.7-1: the value that is for future use is read as the one before it. */
	return element == ELEMENT_SELECTION_MODE ? MIN(number, SELECTION_MODE_LAST) : number;
}

/* The earlier digit of an octet is in its low half. */
static uint8_t nibble(struct bytes tbcd, size_t index)
{
	return index / 2 < tbcd.len ? tbcd.data[index / 2] >> index % 2 * 4 & 0x0f : TBCD_FILLER;
}

static char digit(uint8_t value)
{
	return "0123456789*#abc"[value]; /* the filler ends the string */
}

struct digits element_digits(struct bytes element)
{
	struct digits digits = {""};

	for (size_t i = 0; i < sizeof(digits.str) - 1; i++)
		digits.str[i] = digit(nibble(element, i));
	return digits;
}

/* Figure 12.1.1.9-1: the MNC's third digit, or a filler, stands before its other two. */
struct digits element_serving_network(struct bytes element)
{
	return (struct digits){{digit(nibble(element, 0)), digit(nibble(element, 1)),
				digit(nibble(element, 2)), '-', digit(nibble(element, 4)),
				digit(nibble(element, 5)), digit(nibble(element, 3))}};
}

struct digits nai_imsi(struct bytes nai)
{
	struct digits imsi = {""};
	size_t len = 0, first;

	while (len < nai.len && isdigit(nai.data[len]))
		len++;
	/* A root NAI has one more digit in front, which names the EAP method. */
	first = len == IMSI_MAX_DIGITS + 1;
	if (len - first <= IMSI_MAX_DIGITS && nai.len - len > strlen(EPC_REALM) &&
	    strncasecmp((const char *)nai.data + len, EPC_REALM, strlen(EPC_REALM)) == 0)
		memcpy(imsi.str, nai.data + first, len - first);
	return imsi;
}

bool element_access_network(struct bytes element, struct bytes *network, struct bytes *access_point)
{
	struct reader list = reader_of(element);

	while (reader_has_more(&list)) {
		uint8_t type = read_u8(&list);
		struct reader data = reader_of(read_bytes(&list, read_u8(&list)));

		if (type != ANI_NETWORK_IDENTIFIER)
			continue;
		read_u8(&data); /* whether the name is UTF-8, which we check for ourselves */
		*network = read_bytes(&data, read_u8(&data));
		*access_point = read_bytes(&data, read_u8(&data));
		return !data.failed;
	}
	return false;
}
