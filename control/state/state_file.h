/* A file in the state folder: one JSON object, with a "version" that names its format. */
#pragma once

#include <jansson.h>
#include <stdbool.h>

struct state_file {
	const char *folder;
	const char *name;
	int version;
};

/*
 * Returns false if there is no such file. Otherwise `out` is the object, for json_decref(), or
 * NULL if it is damaged. Exits if the file cannot be read, or is of a newer version.
 */
bool state_file_load(const struct state_file *file, json_t **out);

/* Adds the version, and replaces the file as a whole. `durable` waits for the disk. */
bool state_file_store(const struct state_file *file, json_t *record, bool durable);
