#include "common/linux/sysctl.h"

#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

int sysctl_swap(const char *area, const char *interface, const char *key, int value)
{
	char path[128], text[16] = "";
	int old = -1, fd;

	snprintf(path, sizeof(path), "/proc/sys/net/%s/%s/%s", area, interface, key);
	fd = value >= 0 ? open(path, O_RDWR | O_CLOEXEC) : -1;
	if (fd < 0)
		return -1;
	if (pread(fd, text, sizeof(text) - 1, 0) > 0 && dprintf(fd, "%d\n", value) > 0)
		old = (int)strtol(text, NULL, 10);
	close(fd);
	return old;
}
