#include "control/state/state_file.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <string.h>
#include <unistd.h>

#include "common/log.h"

bool state_file_load(const struct state_file *file, json_t **out)
{
	char path[PATH_MAX];
	json_int_t version;
	FILE *stream;

	snprintf(path, sizeof(path), "%s/%s", file->folder, file->name);
	stream = fopen(path, "re");
	if (stream == NULL && errno == ENOENT)
		return false;
	if (stream == NULL)
		log_fatal("cannot read %s: %s", path, strerror(errno));
	*out = json_loadf(stream, 0, NULL);
	fclose(stream);
	version = json_integer_value(json_object_get(*out, "version"));
	if (version > file->version)
		log_fatal("%s has format version %lld, and this release reads only %d", path,
			  version, file->version);
	if (version != file->version) {
		json_decref(*out);
		*out = NULL;
	}
	return true;
}

bool state_file_store(const struct state_file *file, json_t *record, bool durable)
{
	int folder = open(file->folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC), fd, reason;
	char next[NAME_MAX];
	FILE *stream;
	bool stored;

	snprintf(next, sizeof(next), "%s.new", file->name);
	fd = folder >= 0 ? openat(folder, next, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0644)
			 : -1;
	stream = fd >= 0 ? fdopen(fd, "w") : NULL;
	json_object_set_new(record, "version", json_integer(file->version));
	stored = stream != NULL && json_dumpf(record, stream, 0) == 0 &&
		 fputc('\n', stream) != EOF && fflush(stream) == 0 &&
		 (!durable || fsync(fileno(stream)) == 0) &&
		 renameat(folder, next, folder, file->name) == 0 &&
		 (!durable || fsync(folder) == 0);
	reason = errno;
	if (stream != NULL)
		fclose(stream);
	close(folder);
	errno = reason;
	return stored;
}
