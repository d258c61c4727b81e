/* Creation, lifetime extension, handover and deletion of a PDN connection: TS 29.275 5.1 to 5.4. */
#include "control/pmip6/binding.h"

/* RFC 5453 reserves identifiers with these bits set, and RFC 4291 gives one of them a meaning. */
#define INTERFACE_ID_CLEAR 0x8300000000000000ULL
#define INTERFACE_ID_SET 0x100 /* never 0, and never the MAG's */

/* Each UE has a link to itself, so one address serves every MAG, and survives every handover. */
static const uint8_t mag_link_local[IPV6_ADDR_LEN] = {0xfe, 0x80, [IPV6_ADDR_LEN - 1] = 1};

static enum ba_status status_of(struct update *update, struct refusal refusal)
{
	if (refusal.reason == REFUSED_NOTHING)
		return BA_ACCEPTED;
	if (refusal.reason == REFUSED_POOL_EMPTY)
		update->cause = CAUSE_POOL_EMPTY;
	if (refusal.reason == REFUSED_APN_FULL)
		update->cause = CAUSE_APN_CONGESTION;
	if (refusal.reason != REFUSED_HOME_HELD && refusal.reason != REFUSED_HOME_FORBIDDEN)
		return BA_INSUFFICIENT_RESOURCES;
	return refusal.family == IPV4 ? BA_NOT_AUTHORIZED_FOR_IPV4_HOME_ADDRESS
				      : BA_NOT_AUTHORIZED_FOR_HOME_NETWORK_PREFIX;
}

/* RFC 5213 5.4.1.1, RFC 5844 3.1.2.7: a home that the update names must be the session's. */
static enum ba_status check_same_homes(const struct update *update)
{
	const uint64_t *held = update->session->home;

	for_each_family(family) {
		uint64_t named = update->homes[family].home;

		if (named != 0 && held[family] != 0 && named != held[family])
			return family == IPV4 ? BA_NOT_AUTHORIZED_FOR_IPV4_HOME_ADDRESS
					      : BA_BCE_PBU_PREFIX_SET_DO_NOT_MATCH;
	}
	return BA_ACCEPTED;
}

static struct session_terms terms_of(const struct update *update)
{
	return (struct session_terms){
		.ends = update->ends,
		.downlink_key = update->options->gre_key,
		.homes = {update->homes[IPV4], update->homes[IPV6]},
	};
}

/* Whatever was sent before this update is stale from now on. */
static void record_order(struct lma *lma, const struct update *update)
{
	struct binding *binding = binding_of(lma, update->session);

	if (update->options->present & OPT(TIMESTAMP))
		binding->timestamp = update->options->timestamp;
	binding->sequence = (uint16_t)update->pbu->sequence;
}

/* The acknowledgement names the session's home in each family that the update named. */
static void note_homes(struct update *update)
{
	for_each_family(family)
		if (update->homes[family].wanted && update->session->home[family] != 0)
			update->homes[family].home = update->session->home[family];
}

/* TS 29.275 5.1.3. */
static enum ba_status create(struct lma *lma, struct update *update)
{
	struct session_terms terms = terms_of(update);
	struct session_identity identity = {
		.protocol = &lma->protocol, .nai = update->options->mn_id, .apn = update->apn};
	enum ba_status status = update_admit(update);
	struct binding *binding;

	if (status == BA_ACCEPTED)
		status = status_of(
			update, session_open(lma->sessions, &identity, &terms, &update->session));
	if (status != BA_ACCEPTED)
		return status;
	binding = binding_of(lma, update->session);
	*binding = (struct binding){
		.interface_id = (entropy_draw(&lma->sessions->entropy) & ~INTERFACE_ID_CLEAR) |
				INTERFACE_ID_SET};
	memcpy(binding->link_local, mag_link_local, IPV6_ADDR_LEN);
	session_set_elements(update->session, &update->options->elements, 0);
	lma->stats.created++;
	return BA_ACCEPTED;
}

/*
 * TS 29.275 5.2.3 and 5.3.3: the uplink key, the homes and the charging id outlive the MAG. An
 * attach that finds a binding is a retransmission, or its MAG has lost the connection, and gets
 * the homes that it asks for now.
 */
static enum ba_status extend(struct lma *lma, struct update *update)
{
	struct session *session = update->session;
	struct session_terms terms = terms_of(update);
	struct previous_mag previous = {update->now.ms, session->downlink_key,
					session->connection_id, session->path->ends.remote};
	bool moves = !is_from_serving_mag(update, session);
	enum ba_status status = is_attach(update) ? update_admit(update) : check_same_homes(update);

	if (status != BA_ACCEPTED)
		return status;
	if (!(update->options->present & OPT(GRE_KEY)))
		terms.downlink_key = session->downlink_key;
	/*
	 * RFC 5844 3.1.2.4: a handover releases a family by leaving it out, and a
	 * refresh does not.
	 */
	for_each_family(family)
		terms.homes[family].wanted |=
			!moves && !is_attach(update) && session->home[family] != 0;
	status = status_of(update, session_update(lma->sessions, session, &terms));
	if (status != BA_ACCEPTED)
		return status;
	session_set_elements(session, &update->options->elements,
			     is_attach(update) ? 0
			     : moves           ? FIRST_ACCESS_ELEMENT
					       : ELEMENTS);
	if (moves && !is_attach(update))
		binding_of(lma, session)->previous = previous;
	++*(moves ? &lma->stats.handed_over : &lma->stats.refreshed);
	return BA_ACCEPTED;
}

/* One id names one connection of a subscriber's APN: the last that a MAG gave it to. */
static void set_connection_id(struct lma *lma, struct session *session, uint8_t id)
{
	struct session *other = NULL;

	session->connection_id = id;
	while ((other = session_by_nai(lma->sessions, session->nai, other)) != NULL)
		if (other != session && other->apn == session->apn && other->connection_id == id &&
		    ip_addr_equal(&other->path->ends.remote, &session->path->ends.remote))
			break;
	if (other != NULL)
		session_close(lma->sessions, other);
}

static void grant(struct lma *lma, struct update *update)
{
	static const uint8_t all_zero[IPV6_ADDR_LEN];
	const struct mh_options *options = update->options;
	struct session *session = update->session;
	struct binding *binding = binding_of(lma, session);
	uint16_t lifetime = (uint16_t)MIN(update->pbu->lifetime,
					  lma->config->max_lifetime_s / MH_LIFETIME_UNIT_S);

	record_order(lma, update);
	note_homes(update);
	peer_note_binding(lma, update);
	session->access_type = options->access_type;
	binding->wrapping = update->from.wrapping;
	binding->operator_id = update->apn_name.operator_id;
	/* RFC 5213 5.3.6: a MAG may name its own link-local address. */
	if (memcmp(options->link_local, all_zero, IPV6_ADDR_LEN) != 0)
		memcpy(binding->link_local, options->link_local, IPV6_ADDR_LEN);
	set_connection_id(lma, session, connection_id_of(update));
	session_set_timer(lma->sessions, session,
			  update->now.ms + MSEC_PER_SEC * MH_LIFETIME_UNIT_S * lifetime);
	log_subscriber(LEVEL_DEBUG, session->nai, "bound to %s for %u s",
		       ip_addr_text(&update->ends.remote).str, lifetime * MH_LIFETIME_UNIT_S);
	update_accept(lma, update, lifetime);
}

static enum ba_status register_binding(struct lma *lma, struct update *update)
{
	struct session *session = update->session;
	enum ba_status status;

	if (session != NULL && session->state == SESSION_RESTING) {
		bool revoked = binding_of(lma, session)->revoking;

		if (revoked && is_refresh(update))
			return BA_ADMINISTRATIVELY_PROHIBITED;
		/* RFC 5213 5.3.5: a handover takes a deregistered binding up, an attach not. */
		if (revoked || is_attach(update)) {
			session_close(lma->sessions, session);
			update->session = NULL;
		}
	}
	/* TS 29.275 5.3.3: a handover that finds no binding is a creation. */
	status = update->session != NULL ? extend(lma, update) : create(lma, update);
	if (status == BA_ACCEPTED)
		grant(lma, update);
	return status;
}

/* RFC 5844 3.1.2.5: a family that a deregistration does not name stays. */
static void release_named_homes(struct lma *lma, const struct update *update)
{
	struct session *session = update->session;
	struct session_terms remaining = {.ends = session->path->ends,
					  .downlink_key = session->downlink_key};

	for_each_family(family)
		remaining.homes[family].wanted =
			session->home[family] != 0 && !update->homes[family].wanted;
	if (remaining.homes[IPV4].wanted || remaining.homes[IPV6].wanted) {
		session_update(lma->sessions, session, &remaining);
		return;
	}
	/* While it rests, its timestamp turns away any copy of an earlier update. */
	lma->stats.deregistered++;
	log_subscriber(LEVEL_DEBUG, session->nai, "deregistered");
	session_rest(lma->sessions, session);
	session_set_timer(lma->sessions, session, update->now.ms + lma->config->delete_delay_ms);
}

/* TS 29.275 5.4.3; RFC 5213 5.3.5. */
static enum ba_status deregister(struct lma *lma, struct update *update)
{
	const struct session *session = update->session;
	enum ba_status status;

	if (session == NULL || !is_from_serving_mag(update, session)) {
		lma->stats.drops[DROP_STALE_DEREGISTRATION]++;
		return BA_ACCEPTED;
	}
	status = check_same_homes(update);
	if (status != BA_ACCEPTED)
		return status;
	record_order(lma, update);
	note_homes(update);
	if (session->state == SESSION_ACTIVE)
		release_named_homes(lma, update);
	update_accept(lma, update, 0);
	return BA_ACCEPTED;
}

void registration_receive(struct lma *lma, const struct mh_message *pbu, const struct remote *from,
			  struct instant now)
{
	struct update update = {.pbu = pbu, .options = &pbu->options, .from = *from, .now = now};
	enum ba_status status = update_check(lma, &update);

	lma->stats.binding_updates++;
	if (status == BA_ACCEPTED)
		status = pbu->lifetime > 0 ? register_binding(lma, &update)
					   : deregister(lma, &update);
	if (status != BA_ACCEPTED)
		update_reject(lma, &update, status);
}
