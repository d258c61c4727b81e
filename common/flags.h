/* Command lines: one table of flags gives both the parser and --help. */
#pragma once

#include "common/base.h"

#define EXIT_USAGE 2

/* Exactly one of `on`, `text`, `number`, `real` and `choice` says where the value goes. */
struct flag {
	const char *name;
	char letter; /* optional */
	const char *value; /* its placeholder in the help; for a choice, "first|second" */
	const char *help;
	bool *on;
	const char **text;
	size_t *count; /* with `text`: the flag may come `max` times, and fills an array */
	uint64_t *number;
	double *real;
	unsigned int *choice;
	uint64_t min, max;
};

/*
 * Reads `argv` by `flags`, which ends with an empty entry, and adds --help and --version.
 * Exits after either of those, and with EXIT_USAGE on any mistake.
 */
void flags_parse(int argc, char **argv, const char *usage, const struct flag *flags);

_Noreturn void flags_refuse(const char *format, ...) PRINTF_LIKE(1);
