#include "control/session/resources.h"

#define DIRECT_KEY_TRIES 16
#define RESTING_LOOKED_AT 1024 /* so that a refusal stays cheap */

/* Each PDN interface is an address space of its own. */
static uint64_t hash_home(const struct sessions *sessions, const struct apn *apn, uint64_t home)
{
	uint64_t key[] = {apn->config->interface, home};

	return entropy_hash(&sessions->entropy, key, sizeof(key));
}

static struct session *home_holder(const struct sessions *sessions, const struct apn *apn,
				   enum family family, uint64_t home)
{
	slot_index_for_each(slot, &sessions->by_home[family], hash_home(sessions, apn, home)) {
		struct session *session = &sessions->slots[slot];

		if (session->home[family] == home &&
		    session->apn->config->interface == apn->config->interface)
			return session;
	}
	return NULL;
}

/* Whether a home outside the APN's pools is clear of all else in its address space. */
static bool is_unclaimed(const struct sessions *sessions, const struct apn *apn, enum family family,
			 uint64_t home)
{
	const struct config *config = sessions->config;
	const struct interface_config *interface = &config->interfaces[apn->config->interface];
	struct ip_prefix prefix = home_prefix(family, home);

	for (size_t i = 0; i < interface->address_count; i++)
		if (ip_prefix_overlaps(&prefix, &interface->addresses[i]))
			return false;
	for (size_t i = 0; i < config->apn_count; i++)
		if (config->apns[i].interface == apn->config->interface &&
		    apn_pool_of(&sessions->apns[i], family, home) != NULL)
			return false;
	return ip_addr_is_routable(&prefix.addr);
}

static enum refusal_reason clear_requested_home(struct sessions *sessions, struct apn *apn,
						enum family family,
						const struct session_terms *terms)
{
	uint64_t home = terms->homes[family].home;
	const struct pool *pool = apn_pool_of(apn, family, home);
	struct session *holder = home_holder(sessions, apn, family, home);

	if (pool != NULL ? pool_reserves(pool->config, home)
			 : !terms->outside_pools || !is_unclaimed(sessions, apn, family, home))
		return REFUSED_HOME_FORBIDDEN;
	if (holder != NULL && holder->state == SESSION_ACTIVE)
		return REFUSED_HOME_HELD;
	if (holder != NULL)
		session_close(sessions, holder);
	return REFUSED_NOTHING;
}

/* A free home for the session: if need be, that of the session that has rested longest. */
static uint64_t find_free_home(struct sessions *sessions, const struct session *session,
			       enum family family)
{
	struct session *next = TAILQ_FIRST(&session->apn->resting);
	uint64_t home = apn_next_free(session->apn, family);

	for (int i = 0; home == 0 && next != NULL && i < RESTING_LOOKED_AT; i++) {
		struct session *oldest = next;

		next = TAILQ_NEXT(oldest, list);
		if (oldest == session || oldest->home[family] == 0)
			continue;
		session_close(sessions, oldest);
		home = apn_next_free(session->apn, family);
	}
	return home;
}

struct refusal home_find(struct sessions *sessions, const struct session *session,
			 enum family family, const struct session_terms *terms, uint64_t *out)
{
	const struct home_request *request = &terms->homes[family];
	struct refusal refusal = {.family = family};

	*out = !request->wanted ? 0 : request->home != 0 ? request->home : session->home[family];
	if (*out != 0 && *out != session->home[family]) {
		refusal.reason = clear_requested_home(sessions, session->apn, family, terms);
	} else if (*out == 0 && request->wanted) {
		*out = find_free_home(sessions, session, family);
		refusal.reason = *out != 0 ? REFUSED_NOTHING : REFUSED_POOL_EMPTY;
	}
	return refusal;
}

static void mark_home(struct sessions *sessions, const struct session *session, enum family family,
		      bool taken)
{
	uint64_t home = session->home[family];
	struct pool *pool;

	if (home == 0)
		return;
	pool = apn_pool_of(session->apn, family, home);
	if (pool != NULL)
		pool_mark(pool, home, taken);
	(taken ? slot_index_add : slot_index_remove)(&sessions->by_home[family],
						     hash_home(sessions, session->apn, home),
						     session_slot(sessions, session));
}

void home_set(struct sessions *sessions, struct session *session, enum family family, uint64_t home)
{
	if (session->home[family] == home)
		return;
	mark_home(sessions, session, family, false);
	session->home[family] = home;
	mark_home(sessions, session, family, true);
}

static uint64_t hash_key(const struct sessions *sessions, uint32_t key)
{
	return entropy_hash(&sessions->entropy, &key, sizeof(key));
}

static uint32_t slot_named_by(const struct sessions *sessions, uint32_t key)
{
	return key & key_slot_mask(sessions->config->dataplane.max_sessions);
}

static struct session *key_holder(const struct sessions *sessions, uint32_t key)
{
	uint32_t named = slot_named_by(sessions, key);

	if (named < sessions->slots_used && sessions->slots[named].state != SESSION_FREE &&
	    sessions->slots[named].uplink_key == key)
		return &sessions->slots[named];
	slot_index_for_each(slot, &sessions->by_key, hash_key(sessions, key))
		if (sessions->slots[slot].uplink_key == key)
			return &sessions->slots[slot];
	return NULL;
}

/* The slot in the low bits and chance in the rest, so that a stale or guessed key misses. */
static uint32_t choose_key(struct sessions *sessions, const struct session *session)
{
	uint32_t previous = session->uplink_key;

	for (unsigned int tries = 0;; tries++) {
		uint32_t key = (uint32_t)entropy_draw(&sessions->entropy);

		/* Given keys may have taken all that name this slot. Any other key works too. */
		if (tries < DIRECT_KEY_TRIES)
			key = key - slot_named_by(sessions, key) + session_slot(sessions, session);
		if (key != 0 && key != previous && key_holder(sessions, key) == NULL)
			return key;
	}
}

bool key_take(struct sessions *sessions, struct session *session,
	      const struct session_identity *identity)
{
	uint32_t slot = session_slot(sessions, session);

	if (identity->uplink_key_given) {
		struct session *holder = key_holder(sessions, identity->uplink_key);

		if (holder != NULL && holder->state == SESSION_ACTIVE)
			return false;
		if (holder != NULL)
			session_close(sessions, holder);
		session->uplink_key = identity->uplink_key;
	} else {
		session->uplink_key = choose_key(sessions, session);
	}
	if (slot_named_by(sessions, session->uplink_key) != slot)
		slot_index_add(&sessions->by_key, hash_key(sessions, session->uplink_key), slot);
	return true;
}

void key_release(struct sessions *sessions, const struct session *session)
{
	uint32_t slot = session_slot(sessions, session);

	if (slot_named_by(sessions, session->uplink_key) != slot)
		slot_index_remove(&sessions->by_key, hash_key(sessions, session->uplink_key), slot);
}
