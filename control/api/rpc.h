/* JSON-RPC 2.0: from a line to a checked call, and from the call to its reply. */
#pragma once

#include "control/api/handlers.h"

struct rpc_call {
	json_t *request;
	json_t *id; /* NULL in a notification */
	json_t *params;
	const struct handler *handler; /* NULL if the request is wrong */
	struct rpc_error error;
};

void rpc_parse(struct rpc_call *call, struct bytes line);
/* A call that stands for a line that could not even be parsed. */
void rpc_refuse(struct rpc_call *call, const char *why);

/* Runs the call and ends it. Returns the reply for free(), or NULL if none is due. */
char *rpc_run(struct rpc_call *call, struct gateway *gateway);
void rpc_abandon(struct rpc_call *call);
