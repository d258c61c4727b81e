#include "common/wire/apn.h"

#include <ctype.h>
#include <stdio.h>

#define LABEL_MAX_LEN 63
#define OPERATOR_PATTERN ".mnc###.mcc###.gprs"
#define OPERATOR_LEN (sizeof(OPERATOR_PATTERN) - 1)

static bool is_label(struct bytes label)
{
	for (size_t i = 0; i < label.len; i++)
		if (!isalnum(label.data[i]) && label.data[i] != '-' && label.data[i] != '_')
			return false;
	return label.len > 0 && label.len <= LABEL_MAX_LEN;
}

/* Moves the operator identifier, if there is one, out of `network`. */
static void split_operator(struct apn_name *name)
{
	size_t len = strlen(name->network);
	char *ending;

	if (len <= OPERATOR_LEN)
		return;
	ending = name->network + len - OPERATOR_LEN;
	for (size_t i = 0; i < OPERATOR_LEN; i++) {
		int letter = tolower((unsigned char)ending[i]);

		if (OPERATOR_PATTERN[i] != (isdigit(letter) ? '#' : letter))
			return;
	}
	memcpy(name->operator_id.mnc, ending + strlen(".mnc"), strlen("###"));
	memcpy(name->operator_id.mcc, ending + strlen(".mnc###.mcc"), strlen("###"));
	*ending = '\0';
}

static bool from_text(struct bytes text, struct apn_name *out)
{
	size_t begin = 0;

	if (text.len >= sizeof(out->network))
		return false;
	for (size_t end = 0; end <= text.len; end++) {
		if (end < text.len && text.data[end] != '.')
			continue;
		if (!is_label((struct bytes){text.data + begin, end - begin}))
			return false;
		begin = end + 1;
	}
	*out = (struct apn_name){0};
	memcpy(out->network, text.data, text.len);
	split_operator(out);
	return true;
}

bool apn_parse(const char *text, struct apn_name *out)
{
	return from_text((struct bytes){(const uint8_t *)text, strlen(text)}, out);
}

static bool from_labels(struct bytes wire, struct apn_name *out)
{
	uint8_t text[APN_MAX_LEN];
	struct writer writer = writer_of(text, sizeof(text));
	struct reader reader = reader_of(wire);

	while (reader_has_more(&reader)) {
		struct bytes label = read_bytes(&reader, read_u8(&reader));

		if (!is_label(label))
			return false;
		if (writer.len > 0)
			write_u8(&writer, '.');
		write_bytes(&writer, label);
	}
	return !writer.failed && from_text(writer_bytes(&writer), out);
}

bool apn_decode(struct bytes wire, struct apn_name *out)
{
	return wire.len > 0 && (from_labels(wire, out) || from_text(wire, out));
}

void apn_encode(struct writer *writer, const char *network, const struct apn_operator *operator_id)
{
	char text[APN_MAX_LEN + OPERATOR_LEN];
	char *rest = text;

	if (operator_id->mnc[0] != '\0')
		snprintf(text, sizeof(text), "%s.mnc%s.mcc%s.gprs", network, operator_id->mnc,
			 operator_id->mcc);
	else
		snprintf(text, sizeof(text), "%s", network);
	while (rest != NULL) {
		const char *label = strsep(&rest, ".");

		write_u8(writer, (uint8_t)strlen(label));
		write_bytes(writer, (struct bytes){(const uint8_t *)label, strlen(label)});
	}
}
