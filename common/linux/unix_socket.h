/* The Unix sockets in the runtime folder. */
#pragma once

#include <limits.h>

struct socket_path {
	char str[PATH_MAX];
};

struct socket_path socket_path(const char *folder, const char *name);

/* Non-blocking, for its owner only, in place of a dead process's socket. Exits if it cannot. */
int unix_listen(const char *path, int type);

/* -1, with errno, if nobody listens. */
int unix_connect(const char *path, int type);
