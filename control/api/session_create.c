/* session.create: a static tunnel. */
#include <inttypes.h>

#include "common/wire/mh_options.h"
#include "control/api/session_json.h"

static const char *const home_params[FAMILIES] = {"ipv4", "ipv6_prefix"};

/* How well an access interface reaches the peer: on its link, by a gateway, or by other routes. */
static int reach(const struct interface_config *interface, const struct ip_addr *peer)
{
	const struct ip_prefix *address = config_address_toward(interface, peer);

	if (interface->role != ROLE_ACCESS || address == NULL ||
	    ip_addr_equal(&address->addr, peer))
		return 0;
	if (ip_prefix_contains(address, peer))
		return 3;
	for (size_t i = 0; i < interface->gateway_count; i++)
		if (interface->gateways[i].family == peer->family)
			return 2;
	return 1;
}

static void read_ends(const struct config *config, json_t *params, struct tunnel_ends *ends,
		      struct rpc_error *error)
{
	int best = 0;

	if (!param_addr(params, "peer", &ends->remote, error))
		return;
	if (!config_is_peer(config, &ends->remote) || !ip_addr_is_routable(&ends->remote))
		rpc_fail(error, RPC_INVALID_PARAMS, "peer: expected an address within lma.peers");
	for (size_t i = 0; i < config->interface_count; i++) {
		const struct interface_config *interface = &config->interfaces[i];

		if (reach(interface, &ends->remote) <= best)
			continue;
		best = reach(interface, &ends->remote);
		ends->interface = (uint16_t)i;
		ends->local = config_address_toward(interface, &ends->remote)->addr;
	}
	if (best == 0)
		rpc_fail(error, RPC_INVALID_PARAMS,
			 "peer: expected another node that an access interface can reach over %s",
			 family_name(ends->remote.family));
}

static struct home_request read_home(json_t *params, const struct apn *apn, enum family family,
				     struct rpc_error *error)
{
	const char *text = param_text(params, home_params[family]);
	struct ip_prefix given, exact;

	if (text == NULL)
		return (struct home_request){.wanted = apn_offers(apn, family)};
	if (ip_prefix_parse(text, &given)) {
		uint64_t home = home_of(&given.addr);

		exact = home_prefix(family, home);
		if (home != 0 && given.len == exact.len && ip_addr_equal(&given.addr, &exact.addr))
			return (struct home_request){true, home};
	}
	rpc_fail(error, RPC_INVALID_PARAMS, "%s: expected %s, got \"%s\"", home_params[family],
		 family == IPV4 ? "an IPv4 address" : "a /64, such as 2001:db8:100:1::/64", text);
	return (struct home_request){0};
}

/* A static tunnel is a subscriber's only connection to its APN. */
static void check_unique(const struct sessions *sessions, const struct session_identity *identity,
			 struct rpc_error *error)
{
	const struct session *session = NULL;

	while ((session = session_by_nai(sessions, identity->nai, session)) != NULL)
		if (session->apn == identity->apn && session->state == SESSION_ACTIVE)
			rpc_fail(error, RPC_CONFLICT,
				 "session %" PRIu64 " already connects this nai to this apn",
				 session->id);
}

static json_t *refuse(struct refusal refusal, struct rpc_error *error)
{
	const char *home = home_params[refusal.family];

	switch (refusal.reason) {
	case REFUSED_KEY_HELD:
		return rpc_fail(error, RPC_CONFLICT, "uplink_key: another session holds it");
	case REFUSED_HOME_HELD:
		return rpc_fail(error, RPC_CONFLICT, "%s: another session holds it", home);
	case REFUSED_HOME_FORBIDDEN:
		return rpc_fail(error, RPC_INVALID_PARAMS,
				"%s: expected one that is unicast, not reserved, off the PDN's own "
				"link and in no other APN's pool",
				home);
	case REFUSED_POOL_EMPTY:
		return rpc_fail(error, RPC_NO_RESOURCES, "the APN's %s pools are empty",
				family_name(refusal.family));
	case REFUSED_APN_FULL:
		return rpc_fail(error, RPC_NO_RESOURCES, "the APN's max_sessions is reached");
	case REFUSED_PATHS_FULL:
		return rpc_fail(error, RPC_NO_RESOURCES, "%d peers have sessions already",
				CHANNEL_MAX_PATHS);
	default:
		return rpc_fail(error, RPC_NO_RESOURCES, "dataplane.max_sessions is reached");
	}
}

static json_t *create_session(struct gateway *gateway, json_t *params, struct rpc_error *error)
{
	struct sessions *sessions = gateway->sessions;
	json_t *uplink_key = json_object_get(params, "uplink_key");
	struct session_identity identity = {
		.protocol = &static_protocol,
		.nai = bytes_of(param_text(params, "nai")),
		.apn = param_apn(sessions, params, error),
		.uplink_key_given = uplink_key != NULL,
		.uplink_key = (uint32_t)json_integer_value(uplink_key),
	};
	struct session_terms terms = {
		.downlink_key =
			(uint32_t)json_integer_value(json_object_get(params, "downlink_key")),
		.outside_pools = true,
	};
	struct session *session;
	struct refusal refusal;

	if (identity.apn == NULL)
		return NULL;
	if (identity.nai.len > NAI_MAX_LEN)
		rpc_fail(error, RPC_INVALID_PARAMS, "nai: expected at most %d bytes", NAI_MAX_LEN);
	read_ends(sessions->config, params, &terms.ends, error);
	for_each_family(family)
		terms.homes[family] = read_home(params, identity.apn, family, error);
	check_unique(sessions, &identity, error);
	if (link_state(gateway->link) == LINK_STALLED && link_is_congested(gateway->link))
		rpc_fail(error, RPC_NO_RESOURCES,
			 "the data plane is stalled, and its queue is full");
	if (error->code != 0)
		return NULL;

	refusal = session_open(sessions, &identity, &terms, &session);
	if (refusal.reason != REFUSED_NOTHING)
		return refuse(refusal, error);
	return session_to_json(sessions, session);
}

const struct handler session_create_handler = {.run = create_session, .changes_dataplane = true};
