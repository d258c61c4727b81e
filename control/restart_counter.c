#include "control/restart_counter.h"

#include <errno.h>
#include <fcntl.h>
#include <jansson.h>
#include <string.h>
#include <unistd.h>

#include "common/linux/daemon.h"
#include "common/log.h"

/* {"version": 1, "restart_counter": N} */
#define FILE_NAME "restart-counter.json"
#define NEXT_FILE_NAME FILE_NAME ".new"
#define FORMAT_VERSION 1

/* Starting again from 1 could hide a restart from a peer, so a bad file stops us. */
static uint32_t load(int folder, const char *state_dir)
{
	int fd = openat(folder, FILE_NAME, O_RDONLY | O_CLOEXEC);
	json_int_t version = 0, counter = -1;
	json_t *record;

	if (fd < 0 && errno == ENOENT)
		return 0;
	if (fd < 0)
		log_fatal("cannot read %s/" FILE_NAME ": %s", state_dir, strerror(errno));
	record = json_loadfd(fd, 0, NULL);
	close(fd);
	json_unpack(record, "{s:I, s:I}", "version", &version, "restart_counter", &counter);
	json_decref(record);
	if (version > FORMAT_VERSION)
		log_fatal("%s/" FILE_NAME
			  " has format version %lld, and this release reads only %d",
			  state_dir, version, FORMAT_VERSION);
	if (version != FORMAT_VERSION || counter < 0 || counter > UINT32_MAX)
		log_fatal("%s/" FILE_NAME " is damaged: expected {\"version\": %d, "
			  "\"restart_counter\": N}, with the last N that peers were told",
			  state_dir, FORMAT_VERSION);
	return (uint32_t)counter;
}

static bool store(int folder, uint32_t counter)
{
	int fd = openat(folder, NEXT_FILE_NAME, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0644);

	return fd >= 0 &&
	       dprintf(fd, "{\"version\": %d, \"restart_counter\": %u}\n", FORMAT_VERSION,
		       counter) > 0 &&
	       fsync(fd) == 0 && close(fd) == 0 &&
	       renameat(folder, NEXT_FILE_NAME, folder, FILE_NAME) == 0 && fsync(folder) == 0;
}

uint32_t restart_counter_advance(const char *state_dir)
{
	uint32_t counter;
	int folder;

	make_folder(state_dir);
	folder = open(state_dir, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	if (folder < 0)
		log_fatal("cannot open the folder %s: %s", state_dir, strerror(errno));
	counter = load(folder, state_dir) + 1;
	if (!store(folder, counter))
		log_fatal("cannot write %s/" FILE_NAME ": %s", state_dir, strerror(errno));
	close(folder);
	return counter;
}
