#include "common/config/config.h"

#include <errno.h>
#include <sched.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/un.h>

#include "common/config/sections.h"
#include "common/wire/mh.h"

#define MAX_FILE_SIZE (4U << 20)
#define MAX_EAL_ARGUMENTS 64
#define MAX_PEERS 16384
#define MAX_RUNTIME_DIR (sizeof(((struct sockaddr_un *)0)->sun_path) - sizeof("/" DATAPLANE_SOCKET))

static char *read_folder(struct node node, const char *fallback, size_t max_len)
{
	const char *path = node_given(node) ? node_text(node, "a folder") : fallback;

	if (strlen(path) > max_len)
		node_expected(node, "a path of at most %zu bytes", max_len);
	return must_strdup(path);
}

static struct cpu_config read_cpu(struct node node)
{
	return (struct cpu_config){node_number(node, 0, CPU_SETSIZE - 1, 0), node.place};
}

static void read_workers(struct node list, struct dataplane_config *out)
{
	if (!node_given(list)) {
		out->workers[out->worker_count++] = out->main_cpu;
		return;
	}
	out->worker_count = node_count(list, 1, CONFIG_MAX_WORKERS, "CPU numbers");
	for (size_t i = 0; i < out->worker_count; i++) {
		struct node item = node_item(list, i);

		node_text(item, "a CPU number");
		out->workers[i] = read_cpu(item);
		for (size_t earlier = 0; earlier < i; earlier++)
			if (out->workers[earlier].number == out->workers[i].number)
				node_expected(item, "a CPU that no other worker has");
	}
}

static void read_dataplane(struct node map, struct dataplane_config *out)
{
	struct node poll = node_get(map, "poll"), eal = node_get(map, "eal");

	node_check_keys(map, "main_cpu, workers, max_sessions, poll, eal");
	out->main_cpu = read_cpu(node_get(map, "main_cpu"));
	read_workers(node_get(map, "workers"), out);
	out->max_sessions =
		node_number(node_get(map, "max_sessions"), 1, CONFIG_MAX_SESSIONS, 100000);
	out->busy_poll = node_given(poll) && node_either(poll, "adaptive", "busy");
	out->eal_count = node_count(eal, 0, MAX_EAL_ARGUMENTS, "EAL arguments");
	out->eal = must_calloc(out->eal_count, sizeof(*out->eal));
	for (size_t i = 0; i < out->eal_count; i++)
		out->eal[i] = must_strdup(node_text(node_item(eal, i), "an EAL argument"));
}

struct ip_prefix read_network(struct node node)
{
	struct ip_prefix prefix = node_prefix(node);
	struct ip_prefix network = {ip_addr_of_value(prefix.addr.family, ip_prefix_first(&prefix)),
				    prefix.len};

	if (!ip_addr_equal(&prefix.addr, &network.addr))
		node_expected(node, "a prefix with no host bits, such as %s",
			      ip_prefix_text(&network).str);
	return network;
}

static void read_lma(struct node map, struct lma_config *out)
{
	struct node list = node_get(map, "peers");
	struct ip_prefix *peers;
	size_t count;

	node_check_keys(map, "peers, max_lifetime, timestamp_window_ms, delete_delay_ms, "
			     "heartbeat_interval, path_failure_timeout, max_sessions_per_peer");
	count = node_count(list, 0, MAX_PEERS, "addresses or prefixes");
	peers = must_calloc(count, sizeof(*peers));
	for (size_t i = 0; i < count; i++)
		peers[i] = read_network(node_item(list, i));
	prefix_map_build(&out->peers, peers, count);
	free(peers);

	out->max_lifetime_s = node_number(node_get(map, "max_lifetime"), MH_LIFETIME_UNIT_S,
					  UINT16_MAX * MH_LIFETIME_UNIT_S, 86400);
	/* The defaults of TimestampValidityWindow and MinDelayBeforeBCEDelete: RFC 5213 9.1. */
	out->timestamp_window_ms =
		node_number(node_get(map, "timestamp_window_ms"), 1, 3600000, 300);
	out->delete_delay_ms = node_number(node_get(map, "delete_delay_ms"), 0, 3600000, 10000);
	out->heartbeat_interval_s = node_number(node_get(map, "heartbeat_interval"), 1, 86400, 60);
	out->path_failure_timeout_s =
		node_number(node_get(map, "path_failure_timeout"), 1, 30 * 86400, 3600);
	out->max_sessions_per_peer = node_number(node_get(map, "max_sessions_per_peer"), 1,
						 CONFIG_MAX_SESSIONS, CONFIG_MAX_SESSIONS);
}

static void read_config(struct node root, struct config *config)
{
	node_check_keys(root, "runtime_dir, state_dir, dataplane, interfaces, lma, apns");
	config->runtime_dir = read_folder(node_get(root, "runtime_dir"), CONFIG_DEFAULT_RUNTIME_DIR,
					  MAX_RUNTIME_DIR);
	config->state_dir =
		read_folder(node_get(root, "state_dir"), "/var/lib/kedge", PATH_MAX / 2);
	read_dataplane(node_get(root, "dataplane"), &config->dataplane);
	read_interfaces(node_get(root, "interfaces"), config);
	read_lma(node_get(root, "lma"), &config->lma);
	read_apns(node_get(root, "apns"), config);
}

struct config *config_parse(const char *file, struct bytes text, struct config_error *error)
{
	struct document document = {.file = file, .error = error};
	struct config *config;

	if (!document_load(&document, text))
		return NULL;
	config = must_calloc(1, sizeof(*config));
	config->file = must_strdup(file);
	read_config(document_root(&document), config);
	yaml_document_delete(&document.yaml);
	if (!document.failed)
		return config;
	config_free(config);
	return NULL;
}

struct config *config_load(const char *file, struct config_error *error)
{
	uint8_t *text = must_calloc(MAX_FILE_SIZE + 1, 1);
	FILE *stream = fopen(file, "rbe");
	size_t len = stream != NULL ? fread(text, 1, MAX_FILE_SIZE + 1, stream) : 0;
	struct config *config = NULL;

	if (stream == NULL || ferror(stream))
		snprintf(error->text, sizeof(error->text), "%s: %s", file, strerror(errno));
	else if (len > MAX_FILE_SIZE)
		snprintf(error->text, sizeof(error->text), "%s: expected at most %u bytes", file,
			 MAX_FILE_SIZE);
	else
		config = config_parse(file, (struct bytes){text, len}, error);
	if (stream != NULL)
		fclose(stream);
	free(text);
	return config;
}

void config_free(struct config *config)
{
	for (size_t i = 0; i < config->dataplane.eal_count; i++)
		free(config->dataplane.eal[i]);
	for (size_t i = 0; i < config->interface_count; i++) {
		free(config->interfaces[i].device);
		free(config->interfaces[i].neighbors);
	}
	prefix_map_free(&config->lma.peers);
	free(config->dataplane.eal);
	free(config->interfaces);
	free(config->apns);
	free(config->file);
	free(config->runtime_dir);
	free(config->state_dir);
	free(config);
}

struct config_error config_error_at(const struct config *config, const struct config_place *place,
				    const char *format, ...)
{
	struct config_error error;
	struct document document = {.file = config->file, .error = &error};
	char problem[512];
	va_list args;

	va_start(args, format);
	vsnprintf(problem, sizeof(problem), format, args);
	va_end(args);
	node_fail((struct node){.document = &document, .place = *place}, "%s", problem);
	return error;
}
