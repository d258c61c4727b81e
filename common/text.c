#include "common/text.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>

/* The length of the character at `at`, or 0 if it is not well formed (RFC 3629 4). */
static size_t utf8_decode(const uint8_t *at, size_t room, uint32_t *point)
{
	static const uint32_t smallest[] = {0, 0, 0x80, 0x800, 0x10000};
	size_t len = at[0] >= 0xf0 ? 4 : at[0] >= 0xe0 ? 3 : 2;

	*point = at[0];
	if (at[0] < 0x80)
		return 1;
	if (at[0] < 0xc0 || at[0] > 0xf4 || len > room)
		return 0;
	*point = at[0] & (0x7fU >> len);
	for (size_t i = 1; i < len; i++) {
		if ((at[i] & 0xc0) != 0x80)
			return 0;
		*point = *point << 6 | (at[i] & 0x3fU);
	}
	if (*point < smallest[len] || *point > 0x10ffff || (*point >= 0xd800 && *point <= 0xdfff))
		return 0;
	return len;
}

/* C0, DEL, C1, and Unicode's line separators and overrides of the writing direction. */
static bool is_control(uint32_t point)
{
	return point < 0x20 || (point >= 0x7f && point <= 0x9f) ||
	       (point >= 0x2028 && point <= 0x202e) || (point >= 0x2066 && point <= 0x2069);
}

static struct text escape(struct bytes raw, bool keep_controls)
{
	struct text text;
	size_t used = 0;

	for (size_t at = 0; at < raw.len && used + sizeof("\\xNN") <= sizeof(text.str);) {
		uint32_t point;
		size_t len = utf8_decode(raw.data + at, raw.len - at, &point);

		if (len == 0 || point == 0 || (!keep_controls && is_control(point))) {
			used += (size_t)sprintf(text.str + used, "\\x%02x", raw.data[at++]);
			continue;
		}
		memcpy(text.str + used, raw.data + at, len);
		used += len;
		at += len;
	}
	text.str[used] = '\0';
	return text;
}

struct text text_valid(struct bytes raw)
{
	return escape(raw, true);
}

struct text text_printable(struct bytes raw)
{
	return escape(raw, false);
}

bool text_number(const char *text, uint64_t min, uint64_t max, uint64_t *out)
{
	bool hex = strncasecmp(text, "0x", 2) == 0;
	const char *digits = hex ? text + 2 : text;
	size_t count = strspn(digits, hex ? "0123456789abcdefABCDEF" : "0123456789");

	if (count == 0 || digits[count] != '\0')
		return false;
	errno = 0;
	*out = strtoull(digits, NULL, hex ? 16 : 10);
	return errno == 0 && *out >= min && *out <= max;
}
