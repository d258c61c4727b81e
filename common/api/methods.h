/* The control socket's methods, declared once: control checks by this table, kedgectl by it too. */
#pragma once

#include "common/base.h"

enum method_id {
	METHOD_STATUS_SHOW,
	METHOD_STATS_SHOW,
	METHOD_SESSION_LIST,
	METHOD_SESSION_CREATE,
	METHOD_SESSION_DELETE,
	METHODS,
};

enum param_type {
	PARAM_TEXT,
	PARAM_NUMBER,
	PARAM_BOOLEAN,
};

struct param {
	const char *name;
	enum param_type type;
	const char *help;
	bool required;
	int64_t min, max; /* of a number */
};

struct method {
	const char *name; /* "noun.verb" */
	const char *help;
	const struct param *params; /* ends with an empty entry */
};

/* JSON-RPC 2.0's own codes, and ours. */
enum rpc_code {
	RPC_PARSE_ERROR = -32700,
	RPC_INVALID_REQUEST = -32600,
	RPC_METHOD_NOT_FOUND = -32601,
	RPC_INVALID_PARAMS = -32602,
	RPC_CONFLICT = -32001,
	RPC_NO_RESOURCES = -32002,
};

extern const struct method methods[METHODS];

/* Both return NULL for a name that they do not know. */
const struct method *method_find(const char *name);
const struct param *method_param(const struct method *method, const char *name);
