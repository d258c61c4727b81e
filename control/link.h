/*
 * Control's end of the channel. It finds the data plane, fills it with the sessions, and does so
 * again whenever it comes back. Commands that find the ring full wait here, in order.
 */
#pragma once

#include <event2/event.h>

#include "control/session/session.h"

struct link;

struct link_handlers {
	struct sessions *sessions; /* are sent to a new data plane, and get its usage reports */
	void (*packet)(void *context, uint16_t interface, struct bytes packet);
	void (*synced)(void *context); /* link_has_reached() may have changed */
	void *context;
};

struct link *link_new(struct event_base *loop, const struct config *config);
void link_start(struct link *link, struct link_handlers handlers);
void link_free(struct link *link);

/* With no data plane attached, it discards: the refill will make up for it. */
struct message_sink link_sink(struct link *link);

enum link_state {
	LINK_DOWN,
	LINK_FILLING,
	LINK_READY,
	LINK_STALLED, /* attached, but it does not answer */
};

enum link_state link_state(const struct link *link);
/* Whether commands are waiting for room. Who can put off making more, does. */
bool link_is_congested(const struct link *link);

/*
 * Marks this point in the commands. It is reached once the data plane has carried out and
 * reported on all before it, or is found to be down or stalled.
 */
uint64_t link_sync(struct link *link);
bool link_has_reached(const struct link *link, uint64_t mark);

/* The counters are fresh after a query and a sync. */
void link_query_stats(struct link *link);
const struct stats_message *link_stats(const struct link *link);
