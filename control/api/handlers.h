/* What the control socket's methods do. Their params are declared in common/api/methods.c. */
#pragma once

#include <jansson.h>

#include "common/api/methods.h"
#include "control/link.h"
#include "control/pmip6/lma.h"

/* The parts of the gateway that methods act on. */
struct gateway {
	struct sessions *sessions;
	struct lma *lma;
	struct link *link;
	uint64_t started_ms;
};

struct rpc_error {
	int code; /* 0: none */
	struct text message;
};

/* Keeps the first error. Returns NULL, for a handler to return in turn. */
json_t *rpc_fail(struct rpc_error *error, enum rpc_code code, const char *format, ...)
	PRINTF_LIKE(3);

/* `params` has been checked against the declaration, and holds no null. */
struct handler {
	/* Optional. Asks the data plane for figures; `run` waits until they have come. */
	void (*prepare)(struct gateway *gateway, json_t *params);
	/* Returns a new result, or NULL and the error. */
	json_t *(*run)(struct gateway *gateway, json_t *params, struct rpc_error *error);
	/* The reply waits until the data plane has the change. */
	bool changes_dataplane;
};

extern const struct handler status_show_handler, stats_show_handler;
extern const struct handler session_list_handler, session_create_handler, session_delete_handler;
