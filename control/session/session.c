#include "control/session/session.h"

#include <stdlib.h>

#include "control/session/resources.h"
#include "control/session/table.h"

static void send_session(const struct sessions *sessions, const struct session *session)
{
	struct message message;

	message_init(&message, MSG_SESSION_SET);
	message.session = (struct session_message){
		.id = session->id,
		.home = {session->home[IPV4], session->home[IPV6]},
		.slot = session_slot(sessions, session),
		.uplink_key = session->uplink_key,
		.downlink_key = session->downlink_key,
		.path = path_number(&sessions->paths, session->path),
		.interface = session->apn->config->interface,
	};
	sessions->sink.send(sessions->sink.context, &message);
}

/* What terms come to. */
struct grant {
	uint64_t home[FAMILIES];
	struct path *path;
};

/* A grant that is not refused must be committed. */
static struct refusal acquire(struct sessions *sessions, const struct session *session,
			      const struct session_terms *terms, struct grant *grant)
{
	if (session->state != SESSION_ACTIVE &&
	    session->apn->active_count >= session->apn->config->max_sessions)
		return (struct refusal){.reason = REFUSED_APN_FULL};
	for_each_family(family) {
		struct refusal refusal =
			home_find(sessions, session, family, terms, &grant->home[family]);

		if (refusal.reason != REFUSED_NOTHING)
			return refusal;
	}
	grant->path = path_acquire(&sessions->paths, &terms->ends);
	return (struct refusal){.reason =
					grant->path != NULL ? REFUSED_NOTHING : REFUSED_PATHS_FULL};
}

static void set_state(struct sessions *sessions, struct session *session, enum session_state state)
{
	if (session->state == state)
		return;
	if (session->state == SESSION_ACTIVE) {
		sessions->active_count--;
		session->apn->active_count--;
		session->path->active--;
		message_send_id(&sessions->sink, MSG_SESSION_DELETE,
				session_slot(sessions, session));
	} else if (session->state == SESSION_RESTING) {
		TAILQ_REMOVE(&session->apn->resting, session, list);
	}
	session->state = state;
	if (state == SESSION_ACTIVE) {
		sessions->active_count++;
		session->apn->active_count++;
		session->path->active++;
	} else if (state == SESSION_RESTING) {
		TAILQ_INSERT_TAIL(&session->apn->resting, session, list);
	}
}

/* Puts acquired terms into effect, in one message, so that no packet sees half of them. */
static void commit(struct sessions *sessions, struct session *session,
		   const struct session_terms *terms, const struct grant *grant)
{
	struct path *old_path = session->path;

	for_each_family(family)
		home_set(sessions, session, family, grant->home[family]);
	if (session->state == SESSION_ACTIVE) {
		old_path->active--;
		grant->path->active++;
	}
	session->path = grant->path;
	session->downlink_key = terms->downlink_key;
	set_state(sessions, session, SESSION_ACTIVE);
	send_session(sessions, session);
	if (old_path != NULL)
		path_release(&sessions->paths, old_path);
}

struct refusal session_open(struct sessions *sessions, const struct session_identity *identity,
			    const struct session_terms *terms, struct session **out)
{
	struct session *session = slot_take(sessions);
	struct refusal refusal = {.reason = REFUSED_KEY_HELD};
	struct grant grant = {0};

	if (session == NULL)
		return (struct refusal){.reason = REFUSED_SESSIONS_FULL};
	session->apn = identity->apn;
	if (key_take(sessions, session, identity))
		refusal = acquire(sessions, session, terms, &grant);
	if (refusal.reason != REFUSED_NOTHING) {
		key_release(sessions, session);
		slot_release(sessions, session);
		return refusal;
	}
	slot_enroll(sessions, session, identity->nai);
	session->protocol = identity->protocol;
	session->connection_id = NO_CONNECTION_ID;
	sessions->last_charging_id = sessions->last_charging_id % UINT32_MAX + 1;
	session->charging_id = sessions->last_charging_id;
	commit(sessions, session, terms, &grant);
	*out = session;
	return refusal;
}

struct refusal session_update(struct sessions *sessions, struct session *session,
			      const struct session_terms *terms)
{
	struct grant grant;
	struct refusal refusal = acquire(sessions, session, terms, &grant);

	if (refusal.reason == REFUSED_NOTHING)
		commit(sessions, session, terms, &grant);
	return refusal;
}

void session_set_elements(struct session *session, const struct elements *given,
			  enum element kept_before)
{
	struct bytes old = session->elements;
	struct elements merged = elements_unpack(old);

	for (enum element element = 0; element < ELEMENTS; element++)
		if (given->of[element].len > 0 || element >= kept_before)
			merged.of[element] = given->of[element];
	session->elements = elements_pack(&merged);
	free((void *)old.data);
}

void session_rest(struct sessions *sessions, struct session *session)
{
	set_state(sessions, session, SESSION_RESTING);
}

void session_close(struct sessions *sessions, struct session *session)
{
	set_state(sessions, session, SESSION_FREE);
	timers_cancel(&sessions->timers, session_slot(sessions, session));
	for_each_family(family)
		home_set(sessions, session, family, 0);
	key_release(sessions, session);
	path_release(&sessions->paths, session->path);
	slot_release(sessions, session);
}

void session_revoke(struct sessions *sessions, struct session *session, struct instant now)
{
	const struct protocol *protocol = session->protocol;

	log_subscriber(LEVEL_DEBUG, session->nai, "deleted by the operator");
	if (protocol->revoke != NULL)
		protocol->revoke(protocol->context, session, now);
	else
		session_close(sessions, session);
}

void session_set_timer(struct sessions *sessions, const struct session *session, uint64_t at_ms)
{
	timers_set(&sessions->timers, session_slot(sessions, session), at_ms);
}

bool sessions_run_timers(struct sessions *sessions, struct instant now, unsigned int budget)
{
	for (; budget > 0; budget--) {
		uint32_t slot = timers_take_due(&sessions->timers, now.ms);
		struct session *session;

		if (slot == NO_SLOT)
			return false;
		session = &sessions->slots[slot];
		session->protocol->timeout(session->protocol->context, session, now);
	}
	return true;
}

void session_refill(const struct sessions *sessions, uint32_t slot)
{
	if (sessions->slots[slot].state == SESSION_ACTIVE)
		send_session(sessions, &sessions->slots[slot]);
}

void session_query_usage(const struct sessions *sessions, const struct session *session)
{
	message_send_id(&sessions->sink, MSG_USAGE_QUERY, session_slot(sessions, session));
}

void sessions_add_usage(struct sessions *sessions, const struct usage_message *usage)
{
	struct session *session = session_by_id(sessions, usage->id);

	for (size_t i = 0; session != NULL && i < DIRECTIONS; i++) {
		session->traffic[i].packets += usage->traffic[i].packets;
		session->traffic[i].bytes += usage->traffic[i].bytes;
	}
}
