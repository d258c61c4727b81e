/*
 * Each interface's twin in Linux: a TAP with its name, MAC and addresses. Linux does ARP, neighbour
 * discovery and ping there, and operators use `ip` and their routing daemon on it.
 */
#pragma once

#include "dataplane/dataplane.h"

struct twins {
	struct dataplane *dataplane;
	struct mnl_socket *netlink; /* for requests */
	struct twin {
		struct twins *twins;
		uint16_t interface;
		int fd;
		unsigned int link; /* Linux's index */
		bool down;
		struct event *readable;
	} list[CONFIG_MAX_INTERFACES];
};

/* Exits if Linux refuses. The TAPs go with the process, and so do their routes. */
struct twins *twins_new(struct dataplane *dataplane);
void twins_free(struct twins *twins);

/* Hands Linux a frame from HANDOFF_LINUX. */
void twins_deliver(struct twins *twins, struct rte_mbuf *frame);

/* News of any link. A twin that comes up again gets its configuration back. */
void twins_note_link(struct twins *twins, unsigned int link, bool up);

/* The twin with this index in Linux, or NULL. */
const struct twin *twins_find(const struct twins *twins, unsigned int link);
