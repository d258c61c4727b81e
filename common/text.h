/* Text from outside: making it safe to show, and reading numbers from it. */
#pragma once

#include <string.h>

#include "common/base.h"

/* Room for the longest NAI with every octet escaped. Longer input is cut. */
struct text {
	char str[4 * 255 + 4];
};

/* Valid UTF-8 with no NUL, for a JSON string: any other octet becomes \xNN. */
struct text text_valid(struct bytes raw);

/* The same, with control characters escaped too: for logs and terminals. */
struct text text_printable(struct bytes raw);

/* A whole decimal or 0x number within the bounds, with no sign and no space. */
bool text_number(const char *text, uint64_t min, uint64_t max, uint64_t *out);

static inline struct bytes bytes_of(const char *text)
{
	return (struct bytes){(const uint8_t *)text, strlen(text)};
}

static inline bool bytes_equal(struct bytes a, struct bytes b)
{
	return a.len == b.len && (a.len == 0 || memcmp(a.data, b.data, a.len) == 0);
}
