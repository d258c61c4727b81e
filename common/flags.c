#include "common/flags.h"

#include <errno.h>
#include <getopt.h>
#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "common/text.h"

#define MAX_FLAGS 24

/* What getopt_long returns for the flags that have no letter. */
enum {
	CODE_VERSION = 256,
	CODE_FIRST_FLAG,
};

void flags_refuse(const char *format, ...)
{
	va_list args;

	fprintf(stderr, "%s: ", program_invocation_short_name);
	va_start(args, format);
	vfprintf(stderr, format, args);
	va_end(args);
	fprintf(stderr, " (see --help)\n");
	exit(EXIT_USAGE);
}

static void print_help(const char *usage, const struct flag *flags)
{
	printf("Usage: %s %s\n\n", program_invocation_short_name, usage);
	for (const struct flag *flag = flags; flag->name != NULL; flag++) {
		char letter[] = {'-', flag->letter, ',', '\0'};
		char name[64];

		snprintf(name, sizeof(name), "--%s %s", flag->name, flag->value ? flag->value : "");
		printf("  %3s %-24s %s\n", flag->letter ? letter : "", name, flag->help);
	}
}

static unsigned int parse_choice(const struct flag *flag, const char *given)
{
	const char *word = flag->value;

	for (unsigned int index = 0;; index++) {
		size_t len = strcspn(word, "|");

		if (len == strlen(given) && strncmp(word, given, len) == 0)
			return index;
		if (word[len] == '\0')
			flags_refuse("--%s: expected %s, got '%s'", flag->name, flag->value, given);
		word += len + 1;
	}
}

static void store(const struct flag *flag, const char *given)
{
	char *end;

	if (flag->on != NULL) {
		*flag->on = true;
	} else if (flag->count != NULL) {
		if (*flag->count == flag->max)
			flags_refuse("--%s: expected at most %" PRIu64, flag->name, flag->max);
		flag->text[(*flag->count)++] = given;
	} else if (flag->text != NULL) {
		*flag->text = given;
	} else if (flag->choice != NULL) {
		*flag->choice = parse_choice(flag, given);
	} else if (flag->real != NULL) {
		*flag->real = strtod(given, &end);
		if (*end != '\0' || !(*flag->real > 0 && *flag->real <= (double)flag->max))
			flags_refuse("--%s: expected a number above 0 and up to %" PRIu64
				     ", got '%s'",
				     flag->name, flag->max, given);
	} else if (!text_number(given, flag->min, flag->max, flag->number)) {
		flags_refuse("--%s: expected a number from %" PRIu64 " to %" PRIu64 ", got '%s'",
			     flag->name, flag->min, flag->max, given);
	}
}

void flags_parse(int argc, char **argv, const char *usage, const struct flag *flags)
{
	struct option options[MAX_FLAGS + 3] = {{"help", no_argument, NULL, 'h'},
						{"version", no_argument, NULL, CODE_VERSION}};
	struct option *own = options + 2;
	char letters[2 * MAX_FLAGS + 3] = ":h";
	int code;

	for (int i = 0; i < MAX_FLAGS && flags[i].name != NULL; i++) {
		own[i] = (struct option){flags[i].name,
					 flags[i].on ? no_argument : required_argument, NULL,
					 flags[i].letter ? flags[i].letter : CODE_FIRST_FLAG + i};
		if (flags[i].letter)
			sprintf(strchr(letters, '\0'), "%c%s", flags[i].letter,
				flags[i].on ? "" : ":");
	}
	while ((code = getopt_long(argc, argv, letters, options, NULL)) != -1) {
		if (code == ':')
			flags_refuse("%s needs a value", argv[optind - 1]);
		if (code == '?')
			flags_refuse("unknown option '%s'", argv[optind - 1]);
		if (code == 'h')
			print_help(usage, flags);
		if (code == CODE_VERSION)
			printf("%s %s\n", program_invocation_short_name, KEDGE_VERSION);
		if (code == 'h' || code == CODE_VERSION)
			exit(EXIT_SUCCESS);
		for (int i = 0; own[i].name != NULL; i++)
			if (own[i].val == code)
				store(&flags[i], optarg);
	}
	if (optind < argc)
		flags_refuse("unexpected argument '%s'", argv[optind]);
	optind = 1; /* DPDK reads its own arguments with getopt too */
}
