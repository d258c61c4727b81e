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

static json_t *text_or_null(struct bytes raw)
{
	return raw.len > 0 ? json_string(text_valid(raw).str) : json_null();
}

static json_t *digits_or_null(struct digits digits)
{
	return text_or_null(bytes_of(digits.str));
}

static json_t *number_or_null(const struct elements *elements, enum element element)
{
	return elements->of[element].len > 0 ? number(element_number(elements, element))
					     : json_null();
}

static json_t *address_or_null(struct bytes element)
{
	struct ip_addr addr;

	if (element.len != IPV4_ADDR_LEN && element.len != IPV6_ADDR_LEN)
		return json_null();
	addr = ip_addr_make(element.len == IPV4_ADDR_LEN ? IPV4 : IPV6, element.data);
	return json_string(ip_addr_text(&addr).str);
}

static json_t *access_network_or_null(struct bytes element)
{
	struct bytes name, access_point;

	if (!element_access_network(element, &name, &access_point))
		return json_null();
	return json_pack("{s:o, s:o}", "name", text_or_null(name), "access_point",
			 text_or_null(access_point));
}

json_t *session_to_json(const struct sessions *sessions, const struct session *session)
{
	const struct elements elements = elements_unpack(session->elements);
	const struct bytes *of = elements.of;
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
		{"imsi", digits_or_null(nai_imsi(session->nai))},
		{"unauthenticated_imsi",
		 digits_or_null(element_digits(of[ELEMENT_UNAUTHENTICATED_IMSI]))},
		{"msisdn", digits_or_null(element_digits(of[ELEMENT_MSISDN]))},
		{"mei", digits_or_null(element_digits(of[ELEMENT_MEI]))},
		{"selection_mode", number_or_null(&elements, ELEMENT_SELECTION_MODE)},
		{"charging_characteristics",
		 number_or_null(&elements, ELEMENT_CHARGING_CHARACTERISTICS)},
		{"max_apn_restriction", number_or_null(&elements, ELEMENT_MAX_APN_RESTRICTION)},
		{"low_priority",
		 json_boolean(element_number(&elements, ELEMENT_SIGNALLING_PRIORITY))},
		{"access_type",
		 session->access_type != 0 ? number(session->access_type) : json_null()},
		{"serving_network",
		 digits_or_null(element_serving_network(of[ELEMENT_SERVING_NETWORK]))},
		{"access_network", access_network_or_null(of[ELEMENT_ACCESS_NETWORK])},
		{"pgw_address", address_or_null(of[ELEMENT_PGW_ADDRESS])},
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
