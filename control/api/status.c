/* status.show and stats.show. */
#include "common/wire/mh.h"
#include "control/api/handlers.h"

static void put_count(json_t *object, const char *name, uint64_t count)
{
	json_object_set_new(object, name, json_integer((json_int_t)count));
}

/* The wait that follows is the test of whether the data plane still answers. */
static void prepare_status(struct gateway *gateway, json_t *params)
{
}

static json_t *describe_peers_down(const struct lma *lma)
{
	json_t *list = json_array();

	for (size_t i = 0; i < paths_used(&lma->sessions->paths); i++)
		if (lma->peers[i].down)
			json_array_append_new(
				list,
				json_string(ip_addr_text(&lma->peers[i].remote.ends.remote).str));
	return list;
}

static json_t *show_status(struct gateway *gateway, json_t *params, struct rpc_error *error)
{
	static const char *const states[] = {[LINK_DOWN] = "down",
					     [LINK_FILLING] = "filling",
					     [LINK_READY] = "ready",
					     [LINK_STALLED] = "stalled"};
	enum link_state state = link_state(gateway->link);
	json_t *status =
		json_pack("{s:b, s:s}", "ready", state == LINK_READY, "dataplane", states[state]);

	put_count(status, "sessions", gateway->sessions->active_count);
	put_count(status, "max_sessions", gateway->sessions->config->dataplane.max_sessions);
	json_object_set_new(status, "peers_down", describe_peers_down(gateway->lma));
	put_count(status, "restart_counter", gateway->lma->restart_counter);
	put_count(status, "uptime", (clock_ms() - gateway->started_ms) / MSEC_PER_SEC);
	json_object_set_new(status, "version", json_string(KEDGE_VERSION));
	return status;
}

static void prepare_stats(struct gateway *gateway, json_t *params)
{
	link_query_stats(gateway->link);
}

static json_t *describe_signalling(const struct lma_stats *stats)
{
	json_t *signalling = json_object();

	put_count(signalling, "binding_updates", stats->binding_updates);
	put_count(signalling, "created", stats->created);
	put_count(signalling, "refreshed", stats->refreshed);
	put_count(signalling, "handed_over", stats->handed_over);
	put_count(signalling, "deregistered", stats->deregistered);
	put_count(signalling, "expired", stats->expired);
	put_count(signalling, "revoked", stats->revoked);
	put_count(signalling, "cleared", stats->cleared);
	put_count(signalling, "heartbeats", stats->heartbeats);
	return signalling;
}

static json_t *describe_rejections(const struct lma_stats *stats)
{
	json_t *rejections = json_object();

	for (unsigned int status = BA_FIRST_REJECTION; status <= UINT8_MAX; status++) {
		char name[sizeof("255")];

		snprintf(name, sizeof(name), "%u", status);
		if (stats->rejections[status] > 0)
			put_count(rejections, name, stats->rejections[status]);
	}
	return rejections;
}

static json_t *describe_interfaces(const struct config *config, const struct stats_message *stats)
{
	json_t *interfaces = json_object();

	for (size_t i = 0; i < config->interface_count; i++) {
		json_t *interface = json_object();

		put_count(interface, "rx_packets", stats->interfaces[i].rx.packets);
		put_count(interface, "rx_bytes", stats->interfaces[i].rx.bytes);
		put_count(interface, "tx_packets", stats->interfaces[i].tx.packets);
		put_count(interface, "tx_bytes", stats->interfaces[i].tx.bytes);
		json_object_set_new(interfaces, config->interfaces[i].name, interface);
	}
	return interfaces;
}

static json_t *show_stats(struct gateway *gateway, json_t *params, struct rpc_error *error)
{
	const struct stats_message *dataplane = link_stats(gateway->link);
	const struct lma_stats *lma = &gateway->lma->stats;
	json_t *stats = json_object(), *drops = json_object();

	put_count(stats, "uplink_packets", dataplane->traffic[UPLINK].packets);
	put_count(stats, "uplink_bytes", dataplane->traffic[UPLINK].bytes);
	put_count(stats, "downlink_packets", dataplane->traffic[DOWNLINK].packets);
	put_count(stats, "downlink_bytes", dataplane->traffic[DOWNLINK].bytes);
	put_count(stats, "icmp_errors_sent", dataplane->icmp_sent);
	put_count(stats, "icmp_errors_limited", dataplane->icmp_limited);
	json_object_set_new(stats, "interfaces",
			    describe_interfaces(gateway->sessions->config, dataplane));
	json_object_set_new(stats, "signalling", describe_signalling(lma));
	json_object_set_new(stats, "rejections", describe_rejections(lma));
	for (size_t i = 0; i < DROPS; i++)
		put_count(drops, drop_reasons[i].name, dataplane->drops[i] + lma->drops[i]);
	json_object_set_new(stats, "drops", drops);
	return stats;
}

const struct handler status_show_handler = {.prepare = prepare_status, .run = show_status};
const struct handler stats_show_handler = {.prepare = prepare_stats, .run = show_stats};
