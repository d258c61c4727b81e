/* The checks that a Proxy Binding Update must pass, in the order of RFC 5213 5.3.1. */
#include "control/pmip6/binding.h"

#define MAX_BINDACK_TIMEOUT_MS 32000 /* RFC 6275 12: the longest wait before a retransmission */

static bool has(const struct update *update, uint32_t options)
{
	return update->options->present & options;
}

static void read_requests(const struct lma *lma, struct update *update)
{
	const struct mh_options *options = update->options;

	update->ends = update->from.ends;
	if (has(update, OPT(ALTERNATE_COA)) && update->ends.remote.family == IPV6)
		update->ends.remote = ip_addr_make(IPV6, options->alternate_coa);
	update->homes[IPV4] =
		(struct home_request){has(update, OPT(IPV4_REQUEST)), options->ipv4_request.addr};
	update->homes[IPV6] =
		(struct home_request){has(update, OPT(HOME_PREFIX)), options->prefix.upper};
	if (apn_decode(options->apn, &update->apn_name))
		update->apn = sessions_find_apn(lma->sessions, &update->apn_name);
}

/* Steps 4 to 7. */
static enum ba_status check_sender(const struct lma *lma, const struct update *update)
{
	const struct config *config = lma->sessions->config;

	if (!(update->pbu->flags & BU_PROXY))
		return BA_HOME_REGISTRATION_NOT_SUPPORTED;
	if (!has(update, OPT(MN_ID)))
		return BA_MISSING_MN_IDENTIFIER_OPTION;
	if (!config_is_peer(config, &update->from.ends.remote) ||
	    !config_is_peer(config, &update->ends.remote) ||
	    !ip_addr_is_routable(&update->ends.remote))
		return BA_MAG_NOT_AUTHORIZED_FOR_PROXY_REG;
	if (update->options->mn_id_subtype != MN_ID_NAI || update->options->mn_id.len == 0)
		return BA_NOT_LMA_FOR_THIS_MOBILE_NODE;
	return BA_ACCEPTED;
}

/*
 * Whether the MAG that the session has left means that session. Its attach does so only if it may
 * be a retransmission: a MAG gives each new connection a new key.
 */
static bool is_from_previous_mag(const struct lma *lma, const struct update *update,
				 const struct session *session)
{
	const struct binding *binding = binding_of(lma, session);

	return !is_from_serving_mag(update, session) &&
	       ip_addr_equal(&update->ends.remote, &binding->previous.mag) &&
	       connection_id_of(update) == binding->previous.connection_id &&
	       (!is_attach(update) ||
		(update->options->gre_key == binding->previous.downlink_key &&
		 update->now.ms - binding->previous.left_ms < MAX_BINDACK_TIMEOUT_MS));
}

/* How well a connection of the same subscriber and APN fits the update, from worst to best. */
enum fit {
	FIT_NONE,
	FIT_MOVABLE_RESTING, /* a handover that names no address may take it */
	FIT_MOVABLE,
	FIT_CONNECTION_ID,
	FIT_PREVIOUS_CONNECTION_ID,
	FIT_CONNECTION_ID_AT_SENDER, /* during a handover, two MAGs may use one id */
	FIT_HOME,
};

/* TS 29.275 5.8.3, and 5.3.3: a new MAG may give the connection another id. */
static enum fit fit_of(const struct lma *lma, const struct update *update,
		       const struct session *session)
{
	bool same_id = session->connection_id == connection_id_of(update);
	bool at_sender = is_from_serving_mag(update, session), names_a_home = false;

	for_each_family(family) {
		uint64_t home = update->homes[family].home;

		if (is_handover(update) && home != 0 && home == session->home[family])
			return FIT_HOME;
		names_a_home |= home != 0;
	}
	if (is_from_previous_mag(lma, update, session))
		return FIT_PREVIOUS_CONNECTION_ID;
	if (same_id)
		return at_sender ? FIT_CONNECTION_ID_AT_SENDER : FIT_CONNECTION_ID;
	if (!is_handover(update) || names_a_home || at_sender)
		return FIT_NONE;
	return session->state == SESSION_ACTIVE ? FIT_MOVABLE : FIT_MOVABLE_RESTING;
}

/* Steps 8 and 13. */
static enum ba_status find_session(const struct lma *lma, struct update *update)
{
	struct bytes nai = update->options->mn_id;
	struct session *session = NULL;
	enum fit best = FIT_NONE;

	while ((session = session_by_nai(lma->sessions, nai, session)) != NULL) {
		enum fit fit;

		if (session->apn != update->apn)
			continue;
		/* The operator has tied this subscriber to a tunnel, which no MAG may move. */
		if (session->protocol != &lma->protocol)
			return BA_PROXY_REG_NOT_ENABLED;
		fit = fit_of(lma, update, session);
		if (fit > best) {
			best = fit;
			update->session = session;
		}
	}
	return BA_ACCEPTED;
}

/* Step 9: RFC 5213 5.5, and RFC 6275 9.5.1 where there is no timestamp. */
static enum ba_status check_order(const struct lma *lma, const struct update *update)
{
	const struct binding *last = update->session ? binding_of(lma, update->session) : NULL;
	uint64_t window = mh_timestamp(lma->config->timestamp_window_ms * NSEC_PER_MSEC);
	uint64_t now = mh_timestamp(update->now.unix_ns);
	uint64_t sent = update->options->timestamp;

	if (!has(update, OPT(TIMESTAMP)))
		return last == NULL || (int16_t)(update->pbu->sequence - last->sequence) > 0
			       ? BA_ACCEPTED
			       : BA_SEQUENCE_NUMBER_OUT_OF_WINDOW;
	if (last != NULL && sent < last->timestamp)
		return BA_TIMESTAMP_LOWER_THAN_PREV_ACCEPTED;
	if ((last != NULL && sent == last->timestamp) || MAX(sent, now) - MIN(sent, now) > window)
		return BA_TIMESTAMP_MISMATCH;
	return BA_ACCEPTED;
}

/* Steps 10 to 12, with RFC 5844 3.1.2.1 and RFC 5149 4. */
static enum ba_status check_options(const struct update *update)
{
	if (!has(update, OPT(HOME_PREFIX) | OPT(IPV4_REQUEST)))
		return BA_MISSING_HOME_NETWORK_PREFIX_OPTION;
	if (!has(update, OPT(HANDOFF)))
		return BA_MISSING_HANDOFF_INDICATOR_OPTION;
	if (!has(update, OPT(ACCESS_TYPE)))
		return BA_MISSING_ACCESS_TECH_TYPE_OPTION;
	if (update->apn == NULL)
		return BA_SERVICE_AUTHORIZATION_FAILED;
	return BA_ACCEPTED;
}

static enum ba_status check_tunnel(const struct lma *lma, const struct update *update)
{
	const struct session *session = update->session;

	if (update->pbu->lifetime == 0)
		return BA_ACCEPTED;
	/* RFC 5844 4.1.3.1: the user plane is never in UDP. */
	if ((update->pbu->flags & BU_FORCE_UDP) && update->ends.remote.family == IPV4)
		return BA_ADMINISTRATIVELY_PROHIBITED;
	/* RFC 5213 5.4.1.1: a MAG that the subscriber has left cannot refresh it back. */
	if (is_refresh(update) && !is_from_serving_mag(update, session))
		return BA_MAG_NOT_AUTHORIZED_FOR_PROXY_REG;
	/*
	 * Nor can it take the subscriber back with an attach whose acknowledgement it
	 * has missed.
	 */
	if (session != NULL && session->state == SESSION_ACTIVE && is_attach(update) &&
	    is_from_previous_mag(lma, update, session))
		return BA_MAG_NOT_AUTHORIZED_FOR_PROXY_REG;
	/* RFC 5845 5.2; TS 29.275 6.1 demands the key at creation and at handover. */
	if (!has(update, OPT(GRE_KEY)) && !is_refresh(update))
		return BA_GRE_KEY_OPTION_REQUIRED;
	return BA_ACCEPTED;
}

static enum ba_status check_peer_limit(const struct lma *lma, const struct update *update)
{
	const struct path *path = path_find(&lma->sessions->paths, &update->ends);
	const struct session *session = update->session;
	bool counts_there =
		session != NULL && session->state == SESSION_ACTIVE && session->path == path;

	if (update->pbu->lifetime > 0 && !counts_there && path != NULL &&
	    path->active >= lma->config->max_sessions_per_peer)
		return BA_INSUFFICIENT_RESOURCES;
	return BA_ACCEPTED;
}

/* RFC 5844 3.1.2.1, except that 3GPP grants half of a dual-stack request (TS 29.275 12.1.1.3). */
static enum ba_status check_families(struct update *update)
{
	bool dual = update->homes[IPV4].wanted && update->homes[IPV6].wanted;

	for_each_family(family) {
		if (!update->homes[family].wanted || apn_offers(update->apn, family))
			continue;
		if (!dual)
			return family == IPV4 ? BA_NOT_AUTHORIZED_FOR_IPV4_MOBILITY_SERVICE
					      : BA_NOT_AUTHORIZED_FOR_IPV6_MOBILITY_SERVICE;
		update->homes[family] = (struct home_request){0};
		update->narrowed = true;
	}
	if (update->homes[IPV6].home != 0 && update->options->prefix.len != HOME_PREFIX_LEN)
		return BA_NOT_AUTHORIZED_FOR_HOME_NETWORK_PREFIX;
	return BA_ACCEPTED;
}

/* TS 29.275 5.1.3, step 4: beside a prefix, the IPv4 address waits for the UE's DHCP request. */
static void defer_ipv4(struct update *update)
{
	const struct session *session = update->session;

	update->by_dhcp = update->homes[IPV4].wanted &&
			  (is_attach(update) || is_handover(update)) &&
			  pco_has(&update->options->pco, PCO_IPV4_BY_DHCP);
	if (update->by_dhcp && update->homes[IPV6].wanted &&
	    (is_attach(update) || session == NULL || session->home[IPV4] == 0))
		update->homes[IPV4] = (struct home_request){0};
}

enum ba_status update_check(const struct lma *lma, struct update *update)
{
	enum ba_status status;

	read_requests(lma, update);
	status = check_sender(lma, update);
	if (status == BA_ACCEPTED)
		status = find_session(lma, update);
	if (status == BA_ACCEPTED)
		status = check_order(lma, update);
	if (status == BA_ACCEPTED)
		status = check_options(update);
	if (status == BA_ACCEPTED)
		status = check_tunnel(lma, update);
	if (status == BA_ACCEPTED)
		status = check_families(update);
	if (status == BA_ACCEPTED)
		status = check_peer_limit(lma, update);
	if (status == BA_ACCEPTED)
		defer_ipv4(update);
	return status;
}
