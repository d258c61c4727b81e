/*
 * The paths to peers. A path is numbered, shared by its sessions, and mirrored in
 * the data plane.
 */
#pragma once

#include "common/channel/messages.h"
#include "control/session/entropy.h"
#include "control/session/slot_index.h"

struct path {
	struct tunnel_ends ends;
	uint32_t users;
	uint32_t active; /* those of its users that are active sessions */
};

struct paths {
	struct path all[CHANNEL_MAX_PATHS];
	uint32_t count;
	uint64_t next;
	struct slot_index by_ends;
	const struct entropy *entropy;
	const struct message_sink *sink;
};

void paths_init(struct paths *paths, const struct entropy *entropy,
		const struct message_sink *sink);
void paths_free(struct paths *paths);

/* NULL if there is none. */
struct path *path_find(struct paths *paths, const struct tunnel_ends *ends);
/* The path with these ends, made if need be. NULL if the table is full. */
struct path *path_acquire(struct paths *paths, const struct tunnel_ends *ends);
void path_release(struct paths *paths, struct path *path);

void paths_refill(const struct paths *paths);

static inline uint16_t path_number(const struct paths *paths, const struct path *path)
{
	return (uint16_t)(path - paths->all);
}

/* No path from this number up has ever been used. */
static inline uint32_t paths_used(const struct paths *paths)
{
	return (uint32_t)MIN(paths->next, CHANNEL_MAX_PATHS);
}
