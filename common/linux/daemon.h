/* What kedge-control and kedge-dataplane do alike as they start and stop. */
#pragma once

#include <event2/event.h>

#include "common/config/config.h"

struct daemon {
	struct config *config;
	bool check_only; /* --check */
	struct event_base *loop;
	struct event *stop;
	int lock;
};

/* Reads the command line and the config, or exits. Touches nothing. */
void daemon_read_config(struct daemon *daemon, int argc, char **argv, const char *summary);

/*
 * Takes `lock_name` in the runtime folder, so that a second copy exits here, and makes the loop.
 * From now on SIGTERM and SIGINT end the loop, even if they come before it runs. Threads must
 * be started after this.
 */
void daemon_start(struct daemon *daemon, const char *lock_name);
void daemon_finish(struct daemon *daemon);

/* Makes a folder and those above it, or exits. */
void make_folder(const char *path);

/* A persistent event for reading, already added, and a timer that is not. For event_free(). */
struct event *loop_watch(struct event_base *loop, int fd, event_callback_fn readable,
			 void *context);
struct event *loop_timer(struct event_base *loop, event_callback_fn due, void *context);
void timer_start(struct event *timer, uint64_t ms);

/* An eventfd as a doorbell. */
void doorbell_ring(int fd);
void doorbell_clear(int fd);
