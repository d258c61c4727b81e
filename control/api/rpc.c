#include "control/api/rpc.h"

#include <inttypes.h>

static const struct handler *const handlers[METHODS] = {
	[METHOD_STATUS_SHOW] = &status_show_handler,
	[METHOD_STATS_SHOW] = &stats_show_handler,
	[METHOD_SESSION_LIST] = &session_list_handler,
	[METHOD_SESSION_CREATE] = &session_create_handler,
	[METHOD_SESSION_DELETE] = &session_delete_handler,
};

json_t *rpc_fail(struct rpc_error *error, enum rpc_code code, const char *format, ...)
{
	char message[256];
	va_list args;

	if (error->code != 0)
		return NULL;
	va_start(args, format);
	vsnprintf(message, sizeof(message), format, args);
	va_end(args);
	error->code = code;
	error->message = text_printable(bytes_of(message));
	return NULL;
}

static void check_param(const struct param *param, const json_t *value, struct rpc_error *error)
{
	json_int_t number = json_integer_value(value);

	if (param->type == PARAM_TEXT && json_string_length(value) == 0)
		rpc_fail(error, RPC_INVALID_PARAMS, "%s: expected a string that is not empty",
			 param->name);
	if (param->type == PARAM_BOOLEAN && !json_is_boolean(value))
		rpc_fail(error, RPC_INVALID_PARAMS, "%s: expected true or false", param->name);
	if (param->type == PARAM_NUMBER &&
	    (!json_is_integer(value) || number < param->min || number > param->max))
		rpc_fail(error, RPC_INVALID_PARAMS,
			 "%s: expected a whole number from %" PRId64 " to %" PRId64, param->name,
			 param->min, param->max);
}

/* Copies the params into the call, leaving out those that are null. */
static void check_params(struct rpc_call *call, const struct method *method, json_t *given)
{
	const char *name;
	json_t *value;

	if (given != NULL && !json_is_object(given) && !json_is_null(given) &&
	    !(json_is_array(given) && json_array_size(given) == 0))
		rpc_fail(&call->error, RPC_INVALID_PARAMS, "params: expected an object");
	call->params = json_object();
	json_object_foreach(given, name, value) {
		const struct param *param = method_param(method, name);

		if (param == NULL) {
			rpc_fail(&call->error, RPC_INVALID_PARAMS, "%s has no param \"%s\"",
				 method->name, name);
		} else if (!json_is_null(value)) {
			check_param(param, value, &call->error);
			json_object_set(call->params, name, value);
		}
	}
	for (const struct param *param = method->params; param->name != NULL; param++)
		if (param->required && json_object_get(call->params, param->name) == NULL)
			rpc_fail(&call->error, RPC_INVALID_PARAMS, "%s: missing; expected %s",
				 param->name, param->help);
}

static void check_request(struct rpc_call *call)
{
	const char *version = json_string_value(json_object_get(call->request, "jsonrpc"));
	const char *name = json_string_value(json_object_get(call->request, "method"));
	json_t *id = json_object_get(call->request, "id");
	bool id_valid = id == NULL || json_is_string(id) || json_is_number(id) || json_is_null(id);
	const struct method *method;

	if (!id_valid || version == NULL || strcmp(version, "2.0") != 0 || name == NULL) {
		call->id = id_valid && id != NULL ? id : json_null();
		rpc_fail(
			&call->error, RPC_INVALID_REQUEST,
			"expected one object with \"jsonrpc\": \"2.0\", a \"method\", and a string "
			"or a number as its \"id\"");
		return;
	}
	call->id = id;
	method = method_find(name);
	if (method == NULL) {
		rpc_fail(&call->error, RPC_METHOD_NOT_FOUND, "there is no method \"%s\"", name);
		return;
	}
	check_params(call, method, json_object_get(call->request, "params"));
	if (call->error.code == 0)
		call->handler = handlers[method - methods];
}

void rpc_parse(struct rpc_call *call, struct bytes line)
{
	json_error_t problem;

	*call = (struct rpc_call){.id = json_null()};
	call->request = json_loadb((const char *)line.data, line.len,
				   JSON_DECODE_ANY | JSON_REJECT_DUPLICATES, &problem);
	if (call->request != NULL)
		check_request(call);
	else
		rpc_fail(&call->error, RPC_PARSE_ERROR, "not JSON: %s", problem.text);
}

void rpc_refuse(struct rpc_call *call, const char *why)
{
	*call = (struct rpc_call){.id = json_null()};
	rpc_fail(&call->error, RPC_INVALID_REQUEST, "%s", why);
}

char *rpc_run(struct rpc_call *call, struct gateway *gateway)
{
	json_t *result = NULL, *reply = NULL;
	char *line;

	if (call->handler != NULL)
		result = call->handler->run(gateway, call->params, &call->error);
	if (call->id != NULL && result != NULL)
		reply = json_pack("{s:s, s:O, s:O}", "jsonrpc", "2.0", "id", call->id, "result",
				  result);
	else if (call->id != NULL)
		reply = json_pack("{s:s, s:O, s:{s:i, s:s}}", "jsonrpc", "2.0", "id", call->id,
				  "error", "code", call->error.code, "message",
				  call->error.message.str);
	line = reply != NULL ? json_dumps(reply, JSON_COMPACT) : NULL;
	json_decref(reply);
	json_decref(result);
	rpc_abandon(call);
	return line;
}

void rpc_abandon(struct rpc_call *call)
{
	json_decref(call->params);
	json_decref(call->request);
	call->params = call->request = NULL;
}
