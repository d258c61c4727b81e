/*
 * The shared memory between the two processes: three single-producer rings of messages in one
 * memfd, and an eventfd each way. The data plane makes it anew for each control process that
 * connects. It needs no EAL and no hugepages.
 */
#pragma once

#include "common/channel/messages.h"

struct rte_ring;

struct channel {
	struct rte_ring *commands; /* to the data plane: entries and packets, in one order */
	struct rte_ring *signalling; /* to control, which leaves it unread while it is behind */
	struct rte_ring *reports; /* to control, which always reads it, so neither side is stuck */
	int wake_dataplane;
	int wake_control;
	void *memory;
};

/* The data plane's side: makes a channel and hands it over. False, with errno, if it cannot. */
bool channel_offer(struct channel *channel, int socket, const struct config *config);

/* Control's side. Returns NULL, or why the data plane's offer is of no use. */
const char *channel_accept(struct channel *channel, int socket, const struct config *config);

void channel_close(struct channel *channel);

/* The octets that a message takes in a ring. */
size_t channel_message_size(const struct message_header *header);
size_t channel_room(const struct rte_ring *ring);

/* All of the message or, if the ring is full, none. */
bool channel_put(struct rte_ring *ring, const struct message *message);

enum channel_result {
	CHANNEL_EMPTY,
	CHANNEL_MESSAGE, /* its length suits its type; its fields are still to be checked */
	CHANNEL_BROKEN,
};

enum channel_result channel_get(struct rte_ring *ring, struct message *out);
