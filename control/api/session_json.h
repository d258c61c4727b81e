/* A session as the control socket shows it, and the params that name its parts. */
#pragma once

#include "control/api/handlers.h"

/* The protocol of the sessions that session.create makes. */
extern const struct protocol static_protocol;

json_t *session_to_json(const struct sessions *sessions, const struct session *session);

/* NULL if it is not given. */
const char *param_text(json_t *params, const char *name);
/* These are for params that are given, and return false or NULL with the error. */
struct apn *param_apn(const struct sessions *sessions, json_t *params, struct rpc_error *error);
bool param_addr(json_t *params, const char *name, struct ip_addr *out, struct rpc_error *error);
