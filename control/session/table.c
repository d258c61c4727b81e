#include "control/session/table.h"

#include <stdlib.h>

/* The data plane must wait for its workers before it reuses a slot, so slots wait their turn. */
#define MIN_FREE_SLOTS 1024

struct sessions *sessions_new(const struct config *config, struct message_sink sink,
			      struct entropy entropy)
{
	struct sessions *sessions = must_calloc(1, sizeof(*sessions));
	uint32_t max = config->dataplane.max_sessions;

	sessions->config = config;
	sessions->sink = sink;
	sessions->entropy = entropy;
	sessions->last_charging_id = (uint32_t)entropy_draw(&sessions->entropy);
	sessions->apns = must_calloc(config->apn_count, sizeof(*sessions->apns));
	for (size_t i = 0; i < config->apn_count; i++)
		apn_init(&sessions->apns[i], &config->apns[i]);
	paths_init(&sessions->paths, &sessions->entropy, &sessions->sink);
	timers_init(&sessions->timers, max);
	sessions->slots = must_calloc(max, sizeof(*sessions->slots));
	TAILQ_INIT(&sessions->free);
	slot_index_init(&sessions->by_nai, max);
	slot_index_init(&sessions->by_key, max);
	for_each_family(family)
		slot_index_init(&sessions->by_home[family], max);
	return sessions;
}

static void free_strings(const struct session *session)
{
	free((void *)session->nai.data);
	free((void *)session->elements.data);
}

void sessions_free(struct sessions *sessions)
{
	for (uint32_t slot = 0; slot < sessions->slots_used; slot++)
		free_strings(&sessions->slots[slot]);
	for (size_t i = 0; i < sessions->config->apn_count; i++)
		apn_free(&sessions->apns[i]);
	for_each_family(family)
		slot_index_free(&sessions->by_home[family]);
	slot_index_free(&sessions->by_key);
	slot_index_free(&sessions->by_nai);
	timers_free(&sessions->timers);
	paths_free(&sessions->paths);
	free(sessions->slots);
	free(sessions->apns);
	free(sessions);
}

struct session *slot_take(struct sessions *sessions)
{
	struct session *session;

	if (sessions->slots_used < sessions->config->dataplane.max_sessions &&
	    sessions->free_count < MIN_FREE_SLOTS)
		return &sessions->slots[sessions->slots_used++];
	for (size_t i = 0; i < sessions->config->apn_count && sessions->free_count == 0; i++)
		if (!TAILQ_EMPTY(&sessions->apns[i].resting))
			session_close(sessions, TAILQ_FIRST(&sessions->apns[i].resting));
	session = TAILQ_FIRST(&sessions->free);
	if (session != NULL) {
		TAILQ_REMOVE(&sessions->free, session, list);
		sessions->free_count--;
	}
	return session;
}

static uint64_t hash_nai(const struct sessions *sessions, struct bytes nai)
{
	return entropy_hash(&sessions->entropy, nai.data, nai.len);
}

void slot_enroll(struct sessions *sessions, struct session *session, struct bytes nai)
{
	uint32_t slot = session_slot(sessions, session);

	/* An id counts the slot's uses, and so needs no index. */
	session->id += session->id == 0 ? slot + 1 : sessions->config->dataplane.max_sessions;
	session->nai = (struct bytes){memcpy(must_calloc(nai.len, 1), nai.data, nai.len), nai.len};
	slot_index_add(&sessions->by_nai, hash_nai(sessions, nai), slot);
}

void slot_release(struct sessions *sessions, struct session *session)
{
	if (session->nai.data != NULL)
		slot_index_remove(&sessions->by_nai, hash_nai(sessions, session->nai),
				  session_slot(sessions, session));
	free_strings(session);
	/* The next session here must get another id and another key. */
	*session = (struct session){.id = session->id, .uplink_key = session->uplink_key};
	TAILQ_INSERT_TAIL(&sessions->free, session, list);
	sessions->free_count++;
}

struct session *session_by_id(const struct sessions *sessions, uint64_t id)
{
	struct session *session =
		&sessions->slots[(id - 1) % sessions->config->dataplane.max_sessions];

	return session->id == id && session->state != SESSION_FREE ? session : NULL;
}

struct session *session_by_nai(const struct sessions *sessions, struct bytes nai,
			       const struct session *after)
{
	slot_index_for_each(slot, &sessions->by_nai, hash_nai(sessions, nai)) {
		struct session *session = &sessions->slots[slot];

		if (after == NULL && bytes_equal(session->nai, nai))
			return session;
		if (after == session)
			after = NULL;
	}
	return NULL;
}

struct apn *sessions_find_apn(const struct sessions *sessions, const struct apn_name *name)
{
	for (size_t i = 0; i < sessions->config->apn_count; i++)
		if (strcasecmp(sessions->config->apns[i].name, name->network) == 0)
			return &sessions->apns[i];
	return NULL;
}
