#include "common/linux/unix_socket.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

#include "common/log.h"

struct socket_path socket_path(const char *folder, const char *name)
{
	struct socket_path path;

	snprintf(path.str, sizeof(path.str), "%s/%s", folder, name);
	return path;
}

static int open_socket(const char *path, int type, struct sockaddr_un *address)
{
	*address = (struct sockaddr_un){.sun_family = AF_UNIX};
	if (strlen(path) >= sizeof(address->sun_path)) {
		errno = ENAMETOOLONG;
		return -1;
	}
	memcpy(address->sun_path, path, strlen(path));
	return socket(AF_UNIX, type | SOCK_CLOEXEC, 0);
}

int unix_listen(const char *path, int type)
{
	struct sockaddr_un address;
	int fd = open_socket(path, type | SOCK_NONBLOCK, &address);

	unlink(path);
	/* Nobody can connect before listen(), so the mode is in place in time. */
	if (fd < 0 || bind(fd, (struct sockaddr *)&address, sizeof(address)) != 0 ||
	    chmod(path, 0600) != 0 || listen(fd, SOMAXCONN) != 0)
		log_fatal("cannot listen on %s: %s", path, strerror(errno));
	return fd;
}

int unix_connect(const char *path, int type)
{
	struct sockaddr_un address;
	int fd = open_socket(path, type, &address);

	if (fd >= 0 && connect(fd, (struct sockaddr *)&address, sizeof(address)) != 0) {
		int reason = errno;

		close(fd);
		errno = reason;
		return -1;
	}
	return fd;
}
