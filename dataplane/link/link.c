#include "dataplane/link/link.h"

#include <stdlib.h>
#include <sys/socket.h>
#include <unistd.h>

#include "common/channel/channel.h"
#include "common/clock.h"
#include "common/linux/daemon.h"
#include "common/linux/unix_socket.h"
#include "common/log.h"
#include "dataplane/link/commands.h"

#define COMMANDS_A_TURN 256
/*
 * No command leads to more than one report, so a turn that starts with this much
 * room loses none.
 */
#define ROOM_FOR_A_TURN \
	(COMMANDS_A_TURN * (sizeof(struct message_header) + sizeof(struct stats_message)))
#define SWEEP_INTERVAL_MS 1000
#define SWEEP_SLOTS_A_TURN 4096
#define NOT_SWEEPING UINT32_MAX

_Static_assert(SWEEP_SLOTS_A_TURN *(sizeof(struct message_header) + sizeof(struct usage_message)) <=
		       ROOM_FOR_A_TURN,
	       "a turn of the sweep needs no more room than a turn of commands");

struct link {
	struct dataplane *dataplane;
	struct socket_path path;
	struct event *listener;
	struct event *connection, *doorbell; /* NULL while no control process is attached */
	struct channel channel;
	bool commanded; /* until then it may yet turn the offer down, and gets no reports */
	bool has_news; /* for control, since it was last woken */
	uint32_t sweep_slot;
	uint64_t next_sweep, activity_at_sweep;
};

static void send_report(void *context, const struct message *message)
{
	struct link *link = context;

	if (link->connection != NULL)
		link->has_news |= channel_put(link->channel.reports, message);
}

void link_deliver(struct link *link, struct rte_mbuf *frame)
{
	uint64_t *drops = link->dataplane->stats.drops;
	struct message message;

	message_init_packet(&message, frame->port,
			    (struct bytes){rte_pktmbuf_mtod(frame, uint8_t *), frame->data_len});
	rte_pktmbuf_free(frame);
	if (link->connection == NULL)
		drops[DROP_CONTROL_DOWN]++;
	else if (!channel_put(link->channel.signalling, &message))
		drops[DROP_CONTROL_OVERFLOW]++;
	else
		link->has_news = true;
}

static void close_event(struct event *event)
{
	int fd = event_get_fd(event);

	event_free(event);
	close(fd);
}

static void detach(struct link *link)
{
	if (link->connection == NULL)
		return;
	close_event(link->connection);
	event_free(link->doorbell);
	link->connection = link->doorbell = NULL;
	channel_close(&link->channel);
}

/* Commands wait in their ring until all that they may send has room. */
static bool has_room_for_commands(const struct link *link)
{
	const struct ports *ports = &link->dataplane->ports;

	for (size_t i = 0; i < ports->config->interface_count; i++)
		if (rte_ring_free_count(ports->list[i].backlog) < COMMANDS_A_TURN)
			return false;
	return channel_room(link->channel.reports) >= ROOM_FOR_A_TURN;
}

/* Returns CHANNEL_MESSAGE if it stopped before the ring was empty. */
static enum channel_result run_commands(struct link *link)
{
	enum channel_result result = CHANNEL_MESSAGE;
	struct message command;

	for (int i = 0; i < COMMANDS_A_TURN && result == CHANNEL_MESSAGE; i++) {
		result = channel_get(link->channel.commands, &command);
		if (result != CHANNEL_MESSAGE)
			break;
		if (!link->commanded)
			log_info("control is attached");
		link->commanded = true;
		if (!command_run(link->dataplane, &command))
			result = CHANNEL_BROKEN;
	}
	grace_settle(&link->dataplane->tables->grace);
	workers_wake(&link->dataplane->workers);
	return result;
}

/* Usage goes to control every second, so that little of it dies with this process. */
static void sweep(struct link *link, uint64_t now_ms)
{
	struct tables *tables = link->dataplane->tables;

	if (link->sweep_slot == NOT_SWEEPING && now_ms >= link->next_sweep) {
		uint64_t activity = workers_activity(&link->dataplane->workers);

		if (activity != link->activity_at_sweep)
			link->sweep_slot = 0;
		link->activity_at_sweep = activity;
		link->next_sweep = now_ms + SWEEP_INTERVAL_MS;
	}
	if (channel_room(link->channel.reports) < ROOM_FOR_A_TURN)
		return;
	for (int i = 0; i < SWEEP_SLOTS_A_TURN && link->sweep_slot < tables->slots_used; i++)
		entry_report(tables, link->sweep_slot++);
	if (link->sweep_slot >= tables->slots_used)
		link->sweep_slot = NOT_SWEEPING;
}

bool link_work(struct link *link, uint64_t now_ms)
{
	enum channel_result result;
	bool blocked;

	if (link->connection == NULL)
		return false;
	blocked = !has_room_for_commands(link);
	result = blocked ? CHANNEL_EMPTY : run_commands(link);
	if (result == CHANNEL_BROKEN) {
		log_warning("control sent a command that makes no sense; it must attach again");
		detach(link);
		return false;
	}
	if (result == CHANNEL_MESSAGE)
		doorbell_ring(link->channel.wake_dataplane); /* go on after the others' turn */
	if (link->commanded)
		sweep(link, now_ms);
	if (link->has_news)
		doorbell_ring(link->channel.wake_control);
	link->has_news = false;
	return blocked || link->sweep_slot != NOT_SWEEPING;
}

static void on_doorbell(int fd, short what, void *context)
{
	struct link *link = context;

	doorbell_clear(fd);
	dataplane_work_soon(link->dataplane);
}

/* Control writes nothing to the socket, so this is its end. */
static void on_hangup(int fd, short what, void *context)
{
	struct link *link = context;

	if (link->commanded)
		log_warning("control has gone; the sessions keep forwarding");
	detach(link);
}

static void on_connection(int listener, short what, void *context)
{
	struct link *link = context;
	struct dataplane *dataplane = link->dataplane;
	int fd = accept4(listener, NULL, NULL, SOCK_CLOEXEC | SOCK_NONBLOCK);

	if (fd < 0)
		return;
	if (link->connection != NULL || !channel_offer(&link->channel, fd, dataplane->config)) {
		close(fd);
		return;
	}
	link->connection = loop_watch(dataplane->loop, fd, on_hangup, link);
	link->doorbell =
		loop_watch(dataplane->loop, link->channel.wake_dataplane, on_doorbell, link);
	link->sweep_slot = NOT_SWEEPING;
	link->commanded = false;
}

struct link *link_new(struct dataplane *dataplane)
{
	struct link *link = must_calloc(1, sizeof(*link));

	link->dataplane = dataplane;
	link->path = socket_path(dataplane->config->runtime_dir, DATAPLANE_SOCKET);
	link->listener = loop_watch(dataplane->loop, unix_listen(link->path.str, SOCK_SEQPACKET),
				    on_connection, link);
	dataplane->tables->reports = (struct message_sink){send_report, link};
	return link;
}

void link_free(struct link *link)
{
	detach(link);
	close_event(link->listener);
	unlink(link->path.str);
	free(link);
}
