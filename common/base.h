/* The few language-level definitions that every file may assume. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <sys/param.h> /* MIN, MAX */

#define ARRAY_SIZE(array) (sizeof(array) / sizeof((array)[0]))
#define PRINTF_LIKE(format_at) __attribute__((format(printf, format_at, (format_at) + 1)))

/* Stronger than likely(), whose odds of 9 to 1 make the end of a long row of checks look rare. */
#define usually(condition) __builtin_expect_with_probability(!!(condition), 1, 0.9999)
#define rarely(condition) __builtin_expect_with_probability(!!(condition), 0, 0.9999)

/* Octets that somebody else owns. */
struct bytes {
	const uint8_t *data;
	size_t len;
};

/* Zeroed memory for what a program cannot run without: it exits if there is none. */
void *must_calloc(size_t count, size_t size) __attribute__((returns_nonnull));
char *must_strdup(const char *text) __attribute__((returns_nonnull));
