/* Path management (TS 29.275 7.2; RFC 5847): heartbeats, and the end of a peer's sessions. */
#include "control/pmip6/binding.h"

#define MISSING_HEARTBEATS_ALLOWED 3 /* RFC 5847 5 */
#define ROUND_MS 500 /* between two looks at all the peers */
#define WORK_A_TICK 256 /* packets sent or sessions closed, so that no signalling waits long */
#define SLOTS_A_TICK 16384
#define ANNOUNCEMENT_ROUNDS 3
#define ANNOUNCEMENT_GAP_MS 10 /* between two peers */
#define ANNOUNCEMENT_PAUSE_MS 5000 /* between two rounds */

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

/* A peer that speaks keeps its sessions, even while our requests do not reach it. */
static void put_off_clearing(const struct lma *lma, struct peer *peer, uint64_t now_ms)
{
	peer->clear_at_ms = now_ms + lma->config->path_failure_timeout_s * MSEC_PER_SEC;
}

void peer_note_binding(struct lma *lma, const struct update *update)
{
	const struct path *path = update->session->path;
	const struct wrapping *wrapping = &update->from.wrapping;
	struct peer *peer = peer_of(lma, path);

	if (!is_peer_of(peer, path)) {
		*peer = (struct peer){.remote.ends = path->ends,
				      .has_sessions = true,
				      .next_request_ms =
					      update->now.ms +
					      lma->config->heartbeat_interval_s * MSEC_PER_SEC};
		lma->peers_changed = true;
	}
	lma->peers_changed |= peer->remote.wrapping.remote_port != wrapping->remote_port ||
			      peer->remote.wrapping.inner_ipv6 != wrapping->inner_ipv6;
	peer->remote.wrapping = *wrapping;
	if (wrapping->inner_ipv6) {
		peer->remote.inner_local = update->from.inner_local;
		peer->remote.inner_remote = update->from.inner_remote;
	}
	put_off_clearing(lma, peer, update->now.ms);
	binding_of(lma, update->session)->peer_epoch = peer->epoch;
}

struct remote peer_remote(struct lma *lma, const struct session *session)
{
	struct remote remote = peer_of(lma, session->path)->remote;

	remote.wrapping = binding_of(lma, session)->wrapping;
	return remote;
}

/*
 * Marks all the peer's bindings, for lma_tick() to find. Unless it is `sure`, those since its last
 * response may be from after its restart: they are revoked, so that it does not keep them.
 */
static void clear_sessions(struct lma *lma, struct peer *peer, bool sure, const char *why)
{
	log_warning("clearing the sessions of peer %s: %s",
		    ip_addr_text(&peer->remote.ends.remote).str, why);
	peer->lost_below = peer->epoch + sure;
	peer->doubted_below = ++peer->epoch;
	lma->slots_to_clear = lma->sessions->slots_used;
}

/* Returns whether there is more to do. */
static bool continue_clearing(struct lma *lma, struct instant now)
{
	unsigned int ended = 0;

	for (int i = 0; i < SLOTS_A_TICK && ended < WORK_A_TICK && lma->slots_to_clear > 0; i++) {
		struct session *session = &lma->sessions->slots[--lma->slots_to_clear];
		uint32_t epoch = binding_of(lma, session)->peer_epoch;

		if (session->state != SESSION_ACTIVE || session->protocol != &lma->protocol ||
		    epoch >= peer_of(lma, session->path)->doubted_below)
			continue;
		ended++;
		if (epoch < peer_of(lma, session->path)->lost_below) {
			lma->stats.cleared++;
			session_close(lma->sessions, session);
		} else {
			revocation_start(lma, session, now);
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
	bool unsolicited = response->flags & HEARTBEAT_UNSOLICITED;

	note_alive(peer);
	if (!(response->options.present & OPT(RESTART_COUNTER)))
		return;
	if (peer->has_restart_counter ? counter != peer->restart_counter : unsolicited)
		clear_sessions(lma, peer, unsolicited, "it has restarted");
	peer->epoch++;
	peer->has_restart_counter = true;
	peer->restart_counter = counter;
}

void heartbeat_receive(struct lma *lma, const struct mh_message *message, const struct remote *from,
		       struct instant now)
{
	struct peer *peer = find_peer(lma, from);

	if (!(message->flags & HEARTBEAT_RESPONSE)) {
		if (peer != NULL)
			put_off_clearing(lma, peer, now.ms);
		lma->stats.heartbeats++;
		send_heartbeat(lma, from, HEARTBEAT_RESPONSE, message->sequence);
		return;
	}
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
	struct remote to = peer->remote;

	if (due && !peer->down && peer->unanswered > MISSING_HEARTBEATS_ALLOWED) {
		log_warning("the path to peer %s has failed",
			    ip_addr_text(&peer->remote.ends.remote).str);
		peer->down = true;
		put_off_clearing(lma, peer, now_ms);
	}
	if (peer->down && now_ms >= peer->clear_at_ms) {
		clear_sessions(lma, peer, true, "its path has failed");
		put_off_clearing(lma, peer, now_ms);
	}
	if (!due)
		return false;
	peer->unanswered++;
	peer->sequence = ++lma->heartbeat_sequence;
	peer->next_request_ms = now_ms + lma->config->heartbeat_interval_s * MSEC_PER_SEC;
	send_heartbeat(lma, &to, 0, peer->sequence);
	/* The port of its last update may have closed, while the well-known one listens. */
	if (peer->unanswered > 1 && to.wrapping.remote_port != to.wrapping.local_port) {
		to.wrapping.remote_port = to.wrapping.local_port;
		send_heartbeat(lma, &to, 0, peer->sequence);
	}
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
}

/*
 * RFC 5847 3.2. Nothing acknowledges it, and just after a start links and next hops may not be
 * ready, so it goes slowly and several times. To a peer that knows already it says nothing new.
 */
static void announce_restart(struct lma *lma, uint64_t now_ms)
{
	uint32_t count = lma->former_peer_count;

	if (count == 0 || now_ms < lma->next_announcement_ms)
		return;
	send_heartbeat(lma, &lma->former_peers[lma->announcements++ % count],
		       HEARTBEAT_RESPONSE | HEARTBEAT_UNSOLICITED, 0);
	lma->next_announcement_ms =
		now_ms +
		(lma->announcements % count == 0 ? ANNOUNCEMENT_PAUSE_MS : ANNOUNCEMENT_GAP_MS);
	if (lma->announcements == ANNOUNCEMENT_ROUNDS * count) {
		lma->former_peer_count = 0;
		lma->peers_changed = true;
	}
}

bool lma_tick(struct lma *lma, struct instant now)
{
	bool more = continue_round(lma, now.ms);

	announce_restart(lma, now.ms);
	return continue_clearing(lma, now) || more;
}
