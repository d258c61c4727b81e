#include "common/base.h"

#include <stdlib.h>
#include <string.h>

#include "common/log.h"

void *must_calloc(size_t count, size_t size)
{
	void *memory = calloc(MAX(count, 1), size);

	if (memory == NULL)
		log_fatal("out of memory: %zu times %zu bytes", count, size);
	return memory;
}

char *must_strdup(const char *text)
{
	size_t size = strlen(text) + 1;

	return memcpy(must_calloc(size, 1), text, size);
}
