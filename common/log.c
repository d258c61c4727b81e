#include "common/log.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "common/clock.h"
#include "common/rate_limit.h"

#define LINE_INTERVAL_MS 100ULL
#define LINE_BURST 100

enum log_level log_threshold = LEVEL_INFO;

static __attribute__((format(printf, 2, 0))) void write_line(enum log_level level,
							     const char *format, va_list args)
{
	static const char *const labels[] = {"error: ", "warning: ", "", "debug: "};
	char text[2048];

	vsnprintf(text, sizeof(text), format, args);
	fprintf(stderr, "%s: %s%s\n", program_invocation_short_name, labels[level], text);
}

void log_write(enum log_level level, const char *format, ...)
{
	static struct rate_limit limit = {.interval = LINE_INTERVAL_MS,
					  .depth = LINE_INTERVAL_MS * LINE_BURST};
	static unsigned long suppressed;
	va_list args;

	if (level != LEVEL_ERROR && !rate_limit_allow(&limit, clock_ms())) {
		suppressed++;
		return;
	}
	if (suppressed > 0)
		fprintf(stderr, "%s: %lu lines suppressed\n", program_invocation_short_name,
			suppressed);
	suppressed = 0;
	va_start(args, format);
	write_line(level, format, args);
	va_end(args);
}

void log_fatal(const char *format, ...)
{
	va_list args;

	va_start(args, format);
	write_line(LEVEL_ERROR, format, args);
	va_end(args);
	exit(EXIT_FAILURE);
}
