#include "dataplane/link/commands.h"

#include "common/net/ip.h"
#include "dataplane/twin/resolver.h"

static bool send_packet(struct dataplane *dataplane, uint16_t interface, struct bytes packet)
{
	struct rte_mbuf *frame;
	struct ip_packet parsed;

	if (interface >= dataplane->config->interface_count || !ip_parse(packet, &parsed))
		return false;
	if (packet.len > dataplane->config->interfaces[interface].mtu) {
		dataplane->stats.drops[DROP_TOO_BIG]++;
		return true;
	}
	frame = rte_pktmbuf_alloc(dataplane->ports.buffers);
	if (frame == NULL) {
		dataplane->stats.drops[DROP_TX_OVERFLOW]++;
		return true;
	}
	frame->port = interface;
	rte_pktmbuf_append(frame, (uint16_t)(sizeof(struct ether_hdr) + packet.len));
	memcpy(rte_pktmbuf_mtod_offset(frame, void *, sizeof(struct ether_hdr)), packet.data,
	       packet.len);
	resolver_send(dataplane->resolver, frame);
	return true;
}

static void report_stats(struct dataplane *dataplane)
{
	const struct message_sink *reports = &dataplane->tables->reports;
	struct message message;

	message_init(&message, MSG_STATS);
	message.stats = dataplane->stats;
	workers_add_stats(&dataplane->workers, &message.stats);
	ports_add_stats(&dataplane->ports, &message.stats);
	reports->send(reports->context, &message);
}

bool command_run(struct dataplane *dataplane, const struct message *command)
{
	struct tables *tables = dataplane->tables;

	switch (command->header.type) {
	case MSG_CLEAR:
		shared_store(tables->filled, false);
		entries_clear(tables);
		paths_clear(tables);
		return true;
	case MSG_FILLED:
		shared_store(tables->filled, true);
		return true;
	case MSG_PATH_SET:
		return path_set(tables, &command->path);
	case MSG_PATH_DELETE:
		return path_delete(tables, command->id);
	case MSG_SESSION_SET:
		return entry_set(tables, &command->session);
	case MSG_SESSION_DELETE:
		return entry_delete(tables, command->id);
	case MSG_USAGE_QUERY:
		return entry_report(tables, command->id);
	case MSG_STATS_QUERY:
		report_stats(dataplane);
		return true;
	case MSG_SYNC:
		grace_settle(&tables->grace);
		message_send_id(&tables->reports, MSG_SYNCED, command->id);
		return true;
	case MSG_PACKET:
		return send_packet(dataplane, command->packet.interface, message_packet(command));
	default:
		return false;
	}
}
