/* Path management (TS 29.275 7.2; RFC 5847): heartbeats, and the end of a peer's sessions. */
#include "control/pmip6/binding.h"

#define MISSING_HEARTBEATS_ALLOWED 3 /* RFC 5847 5 */
#define ROUND_MS 500 /* between two looks at all the peers */
#define WORK_A_TICK 256 /* packets sent or sessions closed, so that no signalling waits long */
#define SLOTS_A_TICK 16384

static struct peer *peer_of(struct lma *lma, const struct path *path)
{
	return &lma->peers[path_number(&lma->sessions->paths, path)];
}

/* A path's number is used again once it has no session, so the ends must be the same too. */
static bool is_peer_of(const struct peer *peer, const struct path *path)
{
	return peer->has_sessions &&
	       memcmp(&peer->remote.ends, &path->ends, sizeof(path->ends)) == 0;
}

static struct peer *find_peer(struct lma *lma, const struct remote *from)
{
	const struct path *path = path_find(&lma->sessions->paths, &from->ends);

	return path != NULL && is_peer_of(peer_of(lma, path), path) ? peer_of(lma, path) : NULL;
}

void peer_note_binding(struct lma *lma, const struct update *update)
{
	const struct path *path = update->session->path;
	struct peer *peer = peer_of(lma, path);

	if (!is_peer_of(peer, path)) {
		/* The epoch goes on, for the bindings that are still to be cleared. */
		*peer = (struct peer){.has_sessions = true,
				      .epoch = peer->epoch,
				      .next_request_ms =
					      update->now.ms +
					      lma->config->heartbeat_interval_s * MSEC_PER_SEC};
		lma->peers_changed = true;
	}
	lma->peers_changed |=
		peer->remote.wrapping.remote_port != update->from.wrapping.remote_port ||
		peer->remote.wrapping.inner_ipv6 != update->from.wrapping.inner_ipv6;
	peer->remote = update->from;
	peer->remote.ends = path->ends;
	binding_of(lma, update->session)->peer_epoch = peer->epoch;
}

struct remote peer_remote(struct lma *lma, const struct session *session)
{
	struct remote remote = peer_of(lma, session->path)->remote;

	remote.wrapping = binding_of(lma, session)->wrapping;
	return remote;
}

/* The bindings that it has now become stale, and lma_tick() finds them. */
static void clear_sessions(struct lma *lma, struct peer *peer, const char *why)
{
	log_warning("clearing the sessions of peer %s: %s",
		    ip_addr_text(&peer->remote.ends.remote).str, why);
	peer->epoch++;
	lma->slots_to_clear = lma->sessions->slots_used;
}

/* Returns whether there is more to do. */
static bool continue_clearing(struct lma *lma)
{
	unsigned int closed = 0;

	for (int i = 0; i < SLOTS_A_TICK && closed < WORK_A_TICK && lma->slots_to_clear > 0; i++) {
		struct session *session = &lma->sessions->slots[--lma->slots_to_clear];

		if (session->state == SESSION_ACTIVE && session->protocol == &lma->protocol &&
		    binding_of(lma, session)->peer_epoch != peer_of(lma, session->path)->epoch) {
			session_close(lma->sessions, session);
			lma->stats.cleared++;
			closed++;
		}
	}
	return lma->slots_to_clear > 0;
}

/* Tables 7.2.2.1-1 and 7.2.2.2-1. */
static void send_heartbeat(struct lma *lma, const struct remote *to, uint16_t flags,
			   uint32_t sequence)
{
	struct mh_message heartbeat = {
		.type = MH_HEARTBEAT,
		.flags = flags,
		.sequence = sequence,
		.options = {.present = flags & HEARTBEAT_RESPONSE ? OPT(RESTART_COUNTER) : 0,
			    .restart_counter = lma->restart_counter},
	};

	transport_send(&lma->sessions->sink, to, &heartbeat);
}

static void note_alive(struct peer *peer)
{
	if (peer->down)
		log_info("the path to peer %s is up again",
			 ip_addr_text(&peer->remote.ends.remote).str);
	peer->down = false;
	peer->unanswered = 0;
}

/* RFC 5847 3.2. A response that nobody asked for means a restart even if it is the first. */
static void take_response(struct lma *lma, struct peer *peer, const struct mh_message *response)
{
	uint32_t counter = response->options.restart_counter;

	note_alive(peer);
	if (!(response->options.present & OPT(RESTART_COUNTER)))
		return;
	if (peer->has_restart_counter ? counter != peer->restart_counter
				      : response->flags & HEARTBEAT_UNSOLICITED)
		clear_sessions(lma, peer, "it has restarted");
	peer->has_restart_counter = true;
	peer->restart_counter = counter;
}

void heartbeat_receive(struct lma *lma, const struct mh_message *message, const struct remote *from)
{
	struct peer *peer;

	if (!(message->flags & HEARTBEAT_RESPONSE)) {
		lma->stats.heartbeats++;
		send_heartbeat(lma, from, HEARTBEAT_RESPONSE, message->sequence);
		return;
	}
	peer = find_peer(lma, from);
	if (peer != NULL && ((message->flags & HEARTBEAT_UNSOLICITED) ||
			     (peer->unanswered > 0 && message->sequence == peer->sequence)))
		take_response(lma, peer, message);
	else
		lma->stats.drops[DROP_UNEXPECTED_SIGNALLING]++;
}

/* RFC 5847 3: a peer that does not know heartbeats gets no more. */
void binding_error_receive(struct lma *lma, const struct mh_message *message,
			   const struct remote *from)
{
	struct peer *peer = find_peer(lma, from);

	if (peer == NULL || peer->unanswered == 0 || message->status != BE_UNRECOGNIZED_TYPE) {
		lma->stats.drops[DROP_UNEXPECTED_SIGNALLING]++;
		return;
	}
	note_alive(peer);
	peer->next_request_ms = UINT64_MAX;
}

/* RFC 5847 3.1. Returns whether it sent a request. */
static bool watch(struct lma *lma, struct peer *peer, uint64_t now_ms)
{
	bool due = now_ms >= peer->next_request_ms;

	if (due && !peer->down && peer->unanswered > MISSING_HEARTBEATS_ALLOWED) {
		log_warning("the path to peer %s has failed",
			    ip_addr_text(&peer->remote.ends.remote).str);
		peer->down = true;
		peer->clear_at_ms = now_ms + lma->config->path_failure_timeout_s * MSEC_PER_SEC;
	}
	if (peer->down && now_ms >= peer->clear_at_ms) {
		clear_sessions(lma, peer, "its path has failed");
		peer->clear_at_ms = now_ms + lma->config->path_failure_timeout_s * MSEC_PER_SEC;
	}
	if (!due)
		return false;
	peer->unanswered++;
	peer->sequence = ++lma->heartbeat_sequence;
	peer->next_request_ms = now_ms + lma->config->heartbeat_interval_s * MSEC_PER_SEC;
	send_heartbeat(lma, &peer->remote, 0, peer->sequence);
	return true;
}

/* Returns whether the round is unfinished. */
static bool continue_round(struct lma *lma, uint64_t now_ms)
{
	const struct paths *paths = &lma->sessions->paths;
	unsigned int sent = 0;

	if (now_ms < lma->next_round_ms)
		return false;
	for (; lma->round_at < paths_used(paths) && sent < WORK_A_TICK; lma->round_at++) {
		const struct path *path = &paths->all[lma->round_at];
		struct peer *peer = peer_of(lma, path);

		if (is_peer_of(peer, path) && path->active > 0) {
			sent += watch(lma, peer, now_ms);
		} else if (peer->has_sessions) {
			peer->has_sessions = peer->down = false;
			lma->peers_changed = true;
		}
	}
	if (lma->round_at < paths_used(paths))
		return true;
	lma->round_at = 0;
	lma->next_round_ms = now_ms + ROUND_MS;
	return false;
}

void lma_add_former_peer(struct lma *lma, const struct remote *peer)
{
	if (lma->former_peer_count < ARRAY_SIZE(lma->former_peers))
		lma->former_peers[lma->former_peer_count++] = *peer;
	lma->peers_changed = true;
}

/* RFC 5847 3.2. Returns whether there are more to tell. */
static bool announce_restart(struct lma *lma)
{
	for (int i = 0; i < WORK_A_TICK && lma->former_peer_count > 0; i++)
		send_heartbeat(lma, &lma->former_peers[--lma->former_peer_count],
			       HEARTBEAT_RESPONSE | HEARTBEAT_UNSOLICITED, 0);
	return lma->former_peer_count > 0;
}

bool lma_tick(struct lma *lma, struct instant now)
{
	bool more = announce_restart(lma);

	more |= continue_round(lma, now.ms);
	more |= continue_clearing(lma);
	return more;
}
