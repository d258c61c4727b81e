#include "control/session/paths.h"

_Static_assert(sizeof(struct tunnel_ends) == sizeof(uint16_t) + 2 * sizeof(struct ip_addr),
	       "ends are hashed and compared whole, so they must have no padding");

void paths_init(struct paths *paths, const struct entropy *entropy, const struct message_sink *sink)
{
	slot_index_init(&paths->by_ends, CHANNEL_MAX_PATHS);
	paths->entropy = entropy;
	paths->sink = sink;
}

void paths_free(struct paths *paths)
{
	slot_index_free(&paths->by_ends);
}

static void send_path(const struct paths *paths, const struct path *path)
{
	struct message message;

	message_init(&message, MSG_PATH_SET);
	message.path = (struct path_message){path_number(paths, path), path->ends};
	paths->sink->send(paths->sink->context, &message);
}

static uint64_t hash_ends(const struct paths *paths, const struct tunnel_ends *ends)
{
	return entropy_hash(paths->entropy, ends, sizeof(*ends));
}

struct path *path_find(struct paths *paths, const struct tunnel_ends *ends)
{
	slot_index_for_each(number, &paths->by_ends, hash_ends(paths, ends))
		if (memcmp(&paths->all[number].ends, ends, sizeof(*ends)) == 0)
			return &paths->all[number];
	return NULL;
}

struct path *path_acquire(struct paths *paths, const struct tunnel_ends *ends)
{
	struct path *path = path_find(paths, ends);

	if (path != NULL) {
		path->users++;
		return path;
	}
	if (paths->count == CHANNEL_MAX_PATHS)
		return NULL;
	do
		path = &paths->all[paths->next++ % CHANNEL_MAX_PATHS];
	while (path->users > 0);
	*path = (struct path){.ends = *ends, .users = 1};
	paths->count++;
	slot_index_add(&paths->by_ends, hash_ends(paths, ends), path_number(paths, path));
	send_path(paths, path);
	return path;
}

void path_release(struct paths *paths, struct path *path)
{
	uint16_t number = path_number(paths, path);

	if (--path->users > 0)
		return;
	paths->count--;
	slot_index_remove(&paths->by_ends, hash_ends(paths, &path->ends), number);
	message_send_id(paths->sink, MSG_PATH_DELETE, number);
}

void paths_refill(const struct paths *paths)
{
	for (size_t i = 0; i < CHANNEL_MAX_PATHS; i++)
		if (paths->all[i].users > 0)
			send_path(paths, &paths->all[i]);
}
