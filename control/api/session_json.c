#include "control/api/session_json.h"

const struct protocol static_protocol = {.name = "static"};

static json_t *home_to_json(const struct session *session, enum family family)
{
	struct ip_prefix prefix = home_prefix(family, session->home[family]);

	if (session->home[family] == 0)
		return json_null();
	return json_string(family == IPV4 ? ip_addr_text(&prefix.addr).str
					  : ip_prefix_text(&prefix).str);
}

static json_t *number(uint64_t value)
{
	return json_integer((json_int_t)value);
}

static json_t *seconds_left(const struct sessions *sessions, const struct session *session)
{
	uint64_t deadline = timers_deadline(&sessions->timers, session_slot(sessions, session));

	return deadline != 0 ? number((deadline - MIN(deadline, clock_ms())) / MSEC_PER_SEC)
			     : json_null();
}

json_t *session_to_json(const struct sessions *sessions, const struct session *session)
{
	const struct {
		const char *name;
		json_t *value;
	} fields[] = {
		{"id", number(session->id)},
		{"nai", json_string(text_valid(session->nai).str)},
		{"apn", json_string(session->apn->config->name)},
		{"connection_id", session->connection_id != NO_CONNECTION_ID
					  ? number(session->connection_id)
					  : json_null()},
		{"protocol", json_string(session->protocol->name)},
		{"peer", json_string(ip_addr_text(&session->path->ends.remote).str)},
		{"ipv4", home_to_json(session, IPV4)},
		{"ipv6_prefix", home_to_json(session, IPV6)},
		{"uplink_key", number(session->uplink_key)},
		{"downlink_key", number(session->downlink_key)},
		{"charging_id", number(session->charging_id)},
		{"expires_in", seconds_left(sessions, session)},
		{"uplink_packets", number(session->traffic[UPLINK].packets)},
		{"uplink_bytes", number(session->traffic[UPLINK].bytes)},
		{"downlink_packets", number(session->traffic[DOWNLINK].packets)},
		{"downlink_bytes", number(session->traffic[DOWNLINK].bytes)},
	};
	json_t *object = json_object();

	for (size_t i = 0; i < ARRAY_SIZE(fields); i++)
		json_object_set_new_nocheck(object, fields[i].name, fields[i].value);
	return object;
}

const char *param_text(json_t *params, const char *name)
{
	return json_string_value(json_object_get(params, name));
}

struct apn *param_apn(const struct sessions *sessions, json_t *params, struct rpc_error *error)
{
	const char *text = param_text(params, "apn");
	struct apn_name name;
	struct apn *apn = apn_parse(text, &name) ? sessions_find_apn(sessions, &name) : NULL;

	if (apn == NULL)
		rpc_fail(error, RPC_INVALID_PARAMS, "apn: expected a configured APN, got \"%s\"",
			 text);
	return apn;
}

bool param_addr(json_t *params, const char *name, struct ip_addr *out, struct rpc_error *error)
{
	const char *text = param_text(params, name);

	if (ip_addr_parse(text, out))
		return true;
	rpc_fail(error, RPC_INVALID_PARAMS, "%s: expected an IP address, got \"%s\"", name, text);
	return false;
}
