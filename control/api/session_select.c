/* session.list and session.delete, which pick their sessions by the same filters. */
#include "control/api/session_json.h"

#define DEFAULT_LIMIT 1000
#define MAX_LIMIT 10000

struct filter {
	bool by_id, by_peer;
	uint64_t id;
	struct bytes nai; /* no data: any */
	const struct apn *apn;
	struct ip_addr peer;
	const char *protocol;
};

static bool read_filter(const struct gateway *gateway, json_t *params, struct filter *out,
			struct rpc_error *error)
{
	const char *nai = param_text(params, "nai");
	const char *signalled = gateway->lma->protocol.name;

	*out = (struct filter){
		.by_id = json_object_get(params, "id") != NULL,
		.id = (uint64_t)json_integer_value(json_object_get(params, "id")),
		.by_peer = param_text(params, "peer") != NULL,
		.nai = nai != NULL ? bytes_of(nai) : (struct bytes){0},
		.protocol = param_text(params, "protocol"),
	};
	if (param_text(params, "apn") != NULL)
		out->apn = param_apn(gateway->sessions, params, error);
	if (out->by_peer)
		param_addr(params, "peer", &out->peer, error);
	if (out->protocol != NULL && strcmp(out->protocol, signalled) != 0 &&
	    strcmp(out->protocol, static_protocol.name) != 0)
		rpc_fail(error, RPC_INVALID_PARAMS, "protocol: expected %s or %s", signalled,
			 static_protocol.name);
	return error->code == 0;
}

static bool matches(const struct filter *filter, const struct session *session)
{
	return session->state == SESSION_ACTIVE && (!filter->by_id || session->id == filter->id) &&
	       (filter->nai.data == NULL || bytes_equal(session->nai, filter->nai)) &&
	       (filter->apn == NULL || session->apn == filter->apn) &&
	       (!filter->by_peer || ip_addr_equal(&session->path->ends.remote, &filter->peer)) &&
	       (filter->protocol == NULL || strcmp(session->protocol->name, filter->protocol) == 0);
}

/* The first slot at or after `from` that matches, or NO_SLOT. An id or a NAI needs no scan. */
static uint32_t next_match(const struct sessions *sessions, const struct filter *filter,
			   uint32_t from)
{
	const struct session *session = NULL;
	uint32_t first = NO_SLOT;

	if (filter->by_id) {
		session = session_by_id(sessions, filter->id);
		if (session != NULL && matches(filter, session) &&
		    session_slot(sessions, session) >= from)
			first = session_slot(sessions, session);
	} else if (filter->nai.data != NULL) {
		while ((session = session_by_nai(sessions, filter->nai, session)) != NULL)
			if (matches(filter, session) && session_slot(sessions, session) >= from)
				first = MIN(first, session_slot(sessions, session));
	} else {
		for (; from < sessions->slots_used && first == NO_SLOT; from++)
			if (matches(filter, &sessions->slots[from]))
				first = from;
	}
	return first;
}

/* A cursor is a slot, so a session that lives through a listing comes exactly once. */
struct page {
	struct filter filter;
	uint32_t slot;
	json_int_t left;
};

static bool page_open(const struct gateway *gateway, json_t *params, struct page *page,
		      struct rpc_error *error)
{
	json_t *limit = json_object_get(params, "limit");
	uint32_t cursor = (uint32_t)json_integer_value(json_object_get(params, "cursor"));

	if (!read_filter(gateway, params, &page->filter, error))
		return false;
	page->slot = next_match(gateway->sessions, &page->filter, cursor);
	page->left = limit != NULL ? MIN(json_integer_value(limit), MAX_LIMIT) : DEFAULT_LIMIT;
	return true;
}

static const struct session *page_next(const struct sessions *sessions, struct page *page)
{
	uint32_t slot = page->slot;

	if (slot == NO_SLOT || page->left == 0)
		return NULL;
	page->left--;
	page->slot = next_match(sessions, &page->filter, slot + 1);
	return &sessions->slots[slot];
}

static void prepare_list(struct gateway *gateway, json_t *params)
{
	struct rpc_error error = {0};
	const struct session *session;
	struct page page;

	if (page_open(gateway, params, &page, &error))
		while ((session = page_next(gateway->sessions, &page)) != NULL)
			session_query_usage(gateway->sessions, session);
}

static json_t *list_sessions(struct gateway *gateway, json_t *params, struct rpc_error *error)
{
	const struct session *session;
	struct page page;
	json_t *list;

	if (!page_open(gateway, params, &page, error))
		return NULL;
	list = json_array();
	while ((session = page_next(gateway->sessions, &page)) != NULL)
		json_array_append_new(list, session_to_json(gateway->sessions, session));
	return json_pack("{s:o, s:o}", "sessions", list, "cursor",
			 page.slot != NO_SLOT ? json_integer(page.slot) : json_null());
}

static json_t *delete_sessions(struct gateway *gateway, json_t *params, struct rpc_error *error)
{
	struct sessions *sessions = gateway->sessions;
	json_t *all = json_object_get(params, "all");
	struct instant now = clock_now();
	json_int_t deleted = 0;
	struct filter filter;

	if (!read_filter(gateway, params, &filter, error))
		return NULL;
	if (json_object_size(params) == (all != NULL ? 1 : 0) && !json_is_true(all))
		return rpc_fail(error, RPC_INVALID_PARAMS,
				"expected an id or a filter, or \"all\" to delete every session");
	for (uint32_t slot = 0; (slot = next_match(sessions, &filter, slot)) != NO_SLOT; deleted++)
		session_revoke(sessions, &sessions->slots[slot++], now);
	return json_pack("{s:I}", "deleted", deleted);
}

const struct handler session_list_handler = {.prepare = prepare_list, .run = list_sessions};
const struct handler session_delete_handler = {.run = delete_sessions, .changes_dataplane = true};
