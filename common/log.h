/* One line an event, on standard error. For a program's main thread only. */
#pragma once

#include "common/base.h"

enum log_level {
	LEVEL_ERROR,
	LEVEL_WARNING,
	LEVEL_INFO,
	LEVEL_DEBUG,
};

extern enum log_level log_threshold;

/* Rate limited, errors excepted, so that no peer can fill a disk through it. */
void log_write(enum log_level level, const char *format, ...) PRINTF_LIKE(2);
_Noreturn void log_fatal(const char *format, ...) PRINTF_LIKE(1);

/* The arguments are not evaluated below the threshold. */
#define log_at(level, ...) ((level) <= log_threshold ? log_write(level, __VA_ARGS__) : (void)0)
#define log_error(...) log_at(LEVEL_ERROR, __VA_ARGS__)
#define log_warning(...) log_at(LEVEL_WARNING, __VA_ARGS__)
#define log_info(...) log_at(LEVEL_INFO, __VA_ARGS__)
#define log_debug(...) log_at(LEVEL_DEBUG, __VA_ARGS__)
