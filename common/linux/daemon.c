#include "common/linux/daemon.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/eventfd.h>
#include <sys/file.h>
#include <sys/signalfd.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common/clock.h"
#include "common/flags.h"
#include "common/log.h"

void daemon_read_config(struct daemon *daemon, int argc, char **argv, const char *summary)
{
	const char *file = NULL;
	bool verbose = false;
	const struct flag flags[] = {
		{"config", 'c', "FILE", "the configuration, the same for both programs",
		 .text = &file},
		{"check", 0, NULL, "validate the file and exit", .on = &daemon->check_only},
		{"verbose", 'v', NULL, "log in more detail", .on = &verbose},
		{0},
	};
	struct config_error error;
	char usage[256];

	*daemon = (struct daemon){.lock = -1};
	snprintf(usage, sizeof(usage), "-c FILE [OPTION]...\n%s", summary);
	flags_parse(argc, argv, usage, flags);
	if (file == NULL)
		flags_refuse("-c FILE is needed");
	if (verbose)
		log_threshold = LEVEL_DEBUG;
	daemon->config = config_load(file, &error);
	if (daemon->config == NULL)
		log_fatal("%s", error.text);
}

void make_folder(const char *path)
{
	char *partial = must_strdup(path);

	for (size_t end = 1; end <= strlen(path); end++) {
		if (path[end] != '/' && path[end] != '\0')
			continue;
		partial[end] = '\0';
		if (mkdir(partial, 0755) != 0 && errno != EEXIST)
			log_fatal("cannot make the folder %s: %s", partial, strerror(errno));
		partial[end] = path[end];
	}
	free(partial);
}

static int take_lock(const char *folder, const char *name)
{
	char path[PATH_MAX];
	int fd;

	make_folder(folder);
	snprintf(path, sizeof(path), "%s/%s", folder, name);
	fd = open(path, O_RDWR | O_CREAT | O_CLOEXEC | O_NOFOLLOW, 0600);
	if (fd < 0)
		log_fatal("cannot open %s: %s", path, strerror(errno));
	if (flock(fd, LOCK_EX | LOCK_NB) != 0)
		log_fatal("another copy is already running with runtime_dir %s", folder);
	return fd;
}

static void on_stop(int fd, short what, void *loop)
{
	log_info("stopping");
	event_base_loopbreak(loop);
}

void daemon_start(struct daemon *daemon, const char *lock_name)
{
	struct event_config *options = event_config_new();
	sigset_t signals;

	signal(SIGPIPE, SIG_IGN);
	signal(SIGHUP, SIG_IGN);
	sigemptyset(&signals);
	sigaddset(&signals, SIGTERM);
	sigaddset(&signals, SIGINT);
	sigprocmask(SIG_BLOCK, &signals, NULL);
	daemon->lock = take_lock(daemon->config->runtime_dir, lock_name);

	/* Without this flag libevent reads a clock that moves only once a jiffy. */
	if (options != NULL && event_config_set_flag(options, EVENT_BASE_FLAG_PRECISE_TIMER) == 0)
		daemon->loop = event_base_new_with_config(options);
	if (daemon->loop == NULL)
		log_fatal("cannot make the event loop");
	event_config_free(options);
	daemon->stop = loop_watch(daemon->loop, signalfd(-1, &signals, SFD_CLOEXEC | SFD_NONBLOCK),
				  on_stop, daemon->loop);
}

void daemon_finish(struct daemon *daemon)
{
	if (daemon->loop != NULL) {
		int signals = event_get_fd(daemon->stop);

		event_free(daemon->stop);
		close(signals);
		event_base_free(daemon->loop);
		close(daemon->lock);
	}
	config_free(daemon->config);
}

struct event *loop_watch(struct event_base *loop, int fd, event_callback_fn readable, void *context)
{
	struct event *event = event_new(loop, fd, EV_READ | EV_PERSIST, readable, context);

	if (fd < 0 || event == NULL || event_add(event, NULL) != 0)
		log_fatal("cannot watch a file descriptor: %s", strerror(errno));
	return event;
}

struct event *loop_timer(struct event_base *loop, event_callback_fn due, void *context)
{
	struct event *event = evtimer_new(loop, due, context);

	if (event == NULL)
		log_fatal("out of memory for a timer");
	return event;
}

void timer_start(struct event *timer, uint64_t ms)
{
	struct timeval delay = {(time_t)(ms / MSEC_PER_SEC),
				(suseconds_t)(ms % MSEC_PER_SEC * 1000)};

	evtimer_add(timer, &delay);
}

void doorbell_ring(int fd)
{
	eventfd_write(fd, 1);
}

void doorbell_clear(int fd)
{
	eventfd_t rings;

	eventfd_read(fd, &rings);
}
