#include "common/api/methods.h"

#include <string.h>

/* clang-format off */
#define SESSION_FILTERS                                                                 \
	{.name = "id", PARAM_NUMBER, "only the session with this id", .max = INT64_MAX}, \
	{.name = "nai", PARAM_TEXT, "only this subscriber's"},                           \
	{.name = "apn", PARAM_TEXT, "only those of this APN"},                           \
	{.name = "peer", PARAM_TEXT, "only those tunnelled to this address"},            \
	{.name = "protocol", PARAM_TEXT, "only pmipv6 or only static ones"}
/* clang-format on */

static const struct param no_params[] = {{0}};

static const struct param list_params[] = {
	SESSION_FILTERS,
	{.name = "limit",
	 PARAM_NUMBER,
	 "the most to return: 1000 by default, never over 10000",
	 .min = 1,
	 .max = INT64_MAX},
	{.name = "cursor", PARAM_NUMBER, "go on from an earlier reply", .max = UINT32_MAX},
	{0},
};

static const struct param create_params[] = {
	{.name = "nai", PARAM_TEXT, "the subscriber", .required = true},
	{.name = "apn", PARAM_TEXT, "the PDN to connect to", .required = true},
	{.name = "peer", PARAM_TEXT, "the tunnel's far end, within lma.peers", .required = true},
	{.name = "downlink_key",
	 PARAM_NUMBER,
	 "the GRE key towards the peer",
	 .required = true,
	 .max = UINT32_MAX},
	{.name = "uplink_key", PARAM_NUMBER, "the GRE key from the peer", .max = UINT32_MAX},
	{.name = "ipv4", PARAM_TEXT, "the subscriber's IPv4 address"},
	{.name = "ipv6_prefix", PARAM_TEXT, "the subscriber's /64"},
	{0},
};

static const struct param delete_params[] = {
	SESSION_FILTERS,
	{.name = "all", PARAM_BOOLEAN, "needed to delete with no filter"},
	{0},
};

const struct method methods[METHODS] = {
	[METHOD_STATUS_SHOW] = {"status.show", "Tell whether the gateway serves", no_params},
	[METHOD_STATS_SHOW] = {"stats.show", "Show traffic, signalling and drop counters",
			       no_params},
	[METHOD_SESSION_LIST] = {"session.list", "List sessions, a page at a time", list_params},
	[METHOD_SESSION_CREATE] = {"session.create",
				   "Make a static tunnel; what is left out is allocated",
				   create_params},
	[METHOD_SESSION_DELETE] = {"session.delete",
				   "Delete sessions, and revoke signalled ones at their peer",
				   delete_params},
};

const struct method *method_find(const char *name)
{
	for (size_t i = 0; i < METHODS; i++)
		if (strcmp(methods[i].name, name) == 0)
			return &methods[i];
	return NULL;
}

const struct param *method_param(const struct method *method, const char *name)
{
	for (const struct param *param = method->params; param->name != NULL; param++)
		if (strcmp(param->name, name) == 0)
			return param;
	return NULL;
}
