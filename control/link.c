#include "control/link.h"

#include <event2/buffer.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <unistd.h>

#include "common/channel/channel.h"
#include "common/linux/daemon.h"
#include "common/linux/unix_socket.h"

#define CONNECT_INTERVAL_MS 100
#define FULL_RING_RETRY_MS 1
#define STALL_MS 2000
#define PACKETS_A_TURN 256
#define REPORTS_A_TURN 8192
#define REFILL_LEAVES_ROOM 65536 /* octets of the ring, for signalling meanwhile */

struct link {
	struct event_base *loop;
	const struct config *config;
	struct link_handlers handlers;
	struct event *connect_timer, *flush_timer, *stall_timer;
	struct event *socket_event; /* NULL while not connected */
	struct event *doorbell; /* NULL while there is no channel */
	const char *last_problem;
	struct channel channel;
	struct evbuffer *backlog;
	bool signalling_paused;
	bool stalled;
	uint32_t refill_slot;
	uint64_t filled_mark; /* 0 while the refill goes on */
	uint64_t mark_sent, mark_reached;
	struct stats_message stats;
};

enum link_state link_state(const struct link *link)
{
	if (link->doorbell == NULL)
		return LINK_DOWN;
	if (link->stalled)
		return LINK_STALLED;
	return link->filled_mark != 0 && link->mark_reached >= link->filled_mark ? LINK_READY
										 : LINK_FILLING;
}

static bool answers(const struct link *link)
{
	return link->doorbell != NULL && !link->stalled;
}

bool link_is_congested(const struct link *link)
{
	return evbuffer_get_length(link->backlog) > 0;
}

static void send_command(void *context, const struct message *message)
{
	struct link *link = context;

	if (link->doorbell == NULL || (link->stalled && message->header.type == MSG_USAGE_QUERY))
		return;
	if ((link_is_congested(link) || !channel_put(link->channel.commands, message)) &&
	    evbuffer_add(link->backlog, message, channel_message_size(&message->header)) != 0)
		log_fatal("out of memory for the commands to the data plane");
	/* One ring of the doorbell for all that this turn of the loop sends. */
	event_active(link->flush_timer, EV_TIMEOUT, 0);
}

struct message_sink link_sink(struct link *link)
{
	return (struct message_sink){send_command, link};
}

static void send_id(struct link *link, enum message_type type, uint64_t id)
{
	struct message_sink sink = link_sink(link);

	message_send_id(&sink, type, id);
}

static uint64_t send_mark(struct link *link)
{
	if (link->mark_sent == link->mark_reached)
		timer_start(link->stall_timer, STALL_MS);
	send_id(link, MSG_SYNC, ++link->mark_sent);
	return link->mark_sent;
}

uint64_t link_sync(struct link *link)
{
	return answers(link) ? send_mark(link) : 0;
}

bool link_has_reached(const struct link *link, uint64_t mark)
{
	return !answers(link) || link->mark_reached >= mark;
}

void link_query_stats(struct link *link)
{
	if (answers(link))
		send_id(link, MSG_STATS_QUERY, 0);
}

const struct stats_message *link_stats(const struct link *link)
{
	return &link->stats;
}

static void on_stall(int fd, short what, void *context)
{
	struct link *link = context;

	log_warning("the data plane has not answered for %d ms", STALL_MS);
	link->stalled = true;
	link->handlers.synced(link->handlers.context);
}

/* A data plane that works through a long queue is slow, not stalled. */
static void note_progress(struct link *link)
{
	if (link->mark_sent == link->mark_reached)
		evtimer_del(link->stall_timer);
	else
		timer_start(link->stall_timer, STALL_MS);
}

static void drain_backlog(struct link *link)
{
	size_t before = evbuffer_get_length(link->backlog);
	struct message message;

	while (evbuffer_copyout(link->backlog, &message.header, sizeof(message.header)) > 0) {
		size_t size = channel_message_size(&message.header);

		if (channel_room(link->channel.commands) < size)
			break;
		evbuffer_remove(link->backlog, &message, size);
		channel_put(link->channel.commands, &message);
	}
	if (evbuffer_get_length(link->backlog) < before)
		note_progress(link);
}

/* Sessions that change meanwhile are sent at once as well: to set one twice does no harm. */
static void continue_refill(struct link *link)
{
	const struct sessions *sessions = link->handlers.sessions;

	while (link->refill_slot < sessions->slots_used) {
		if (link_is_congested(link) ||
		    channel_room(link->channel.commands) < REFILL_LEAVES_ROOM)
			return;
		session_refill(sessions, link->refill_slot++);
	}
	send_id(link, MSG_FILLED, 0);
	link->filled_mark = send_mark(link);
}

static void on_flush(int fd, short what, void *context)
{
	struct link *link = context;

	drain_backlog(link);
	if (link->filled_mark == 0)
		continue_refill(link);
	doorbell_ring(link->channel.wake_dataplane);
	evtimer_del(link->flush_timer); /* what the refill has just sent has been rung for */
	if (link_is_congested(link) || link->filled_mark == 0)
		timer_start(link->flush_timer, FULL_RING_RETRY_MS);
	if (link->signalling_paused && !link_is_congested(link))
		doorbell_ring(link->channel.wake_control);
}

static void disconnect(struct link *link)
{
	if (link->doorbell != NULL) {
		event_free(link->doorbell);
		channel_close(&link->channel);
	}
	if (link->socket_event != NULL) {
		int socket = event_get_fd(link->socket_event);

		event_free(link->socket_event);
		close(socket);
	}
	link->doorbell = link->socket_event = NULL;
	evbuffer_drain(link->backlog, evbuffer_get_length(link->backlog));
	evtimer_del(link->flush_timer);
	evtimer_del(link->stall_timer);
	link->mark_reached = link->mark_sent;
	link->stalled = false;
}

static void reconnect(struct link *link, const char *problem)
{
	if (problem != link->last_problem)
		log_warning("no data plane: %s", problem);
	link->last_problem = problem;
	disconnect(link);
	timer_start(link->connect_timer, CONNECT_INTERVAL_MS);
	link->handlers.synced(link->handlers.context);
}

static void reach_mark(struct link *link, uint64_t mark)
{
	link->mark_reached = MIN(mark, link->mark_sent);
	link->stalled = false;
	note_progress(link);
	if (mark == link->filled_mark)
		log_info("ready, with %u sessions", link->handlers.sessions->active_count);
	link->handlers.synced(link->handlers.context);
}

/* Returns CHANNEL_MESSAGE if there may be more. */
static enum channel_result read_reports(struct link *link)
{
	struct message message;

	for (int i = 0; i < REPORTS_A_TURN; i++) {
		enum channel_result result = channel_get(link->channel.reports, &message);

		if (result != CHANNEL_MESSAGE)
			return result;
		if (message.header.type == MSG_USAGE)
			sessions_add_usage(link->handlers.sessions, &message.usage);
		else if (message.header.type == MSG_STATS)
			link->stats = message.stats;
		else if (message.header.type == MSG_SYNCED)
			reach_mark(link, message.id);
		else
			return CHANNEL_BROKEN;
	}
	return CHANNEL_MESSAGE;
}

static enum channel_result read_signalling(struct link *link)
{
	struct message message;

	for (int i = 0; i < PACKETS_A_TURN; i++) {
		enum channel_result result;

		link->signalling_paused = link_is_congested(link);
		if (link->signalling_paused)
			return CHANNEL_EMPTY;
		result = channel_get(link->channel.signalling, &message);
		if (result != CHANNEL_MESSAGE)
			return result;
		if (message.header.type != MSG_PACKET ||
		    message.packet.interface >= link->config->interface_count)
			return CHANNEL_BROKEN;
		link->handlers.packet(link->handlers.context, message.packet.interface,
				      message_packet(&message));
	}
	return CHANNEL_MESSAGE;
}

static void on_doorbell(int fd, short what, void *context)
{
	struct link *link = context;
	enum channel_result reports, signalling;

	doorbell_clear(fd);
	reports = read_reports(link);
	signalling = read_signalling(link);
	if (reports == CHANNEL_BROKEN || signalling == CHANNEL_BROKEN)
		reconnect(link, "it sent a message that makes no sense");
	else if (reports == CHANNEL_MESSAGE || signalling == CHANNEL_MESSAGE)
		doorbell_ring(fd); /* go on after the others have had their turn */
}

/* The socket carries the offer, and after that only the news that its other end has gone. */
static void on_socket(int fd, short what, void *context)
{
	struct link *link = context;
	const char *problem = link->doorbell != NULL
				      ? "it has gone; sessions are kept until it is back"
				      : channel_accept(&link->channel, fd, link->config);

	if (problem != NULL) {
		reconnect(link, problem);
		return;
	}
	link->last_problem = NULL;
	link->doorbell = loop_watch(link->loop, link->channel.wake_control, on_doorbell, link);
	link->refill_slot = 0;
	link->filled_mark = 0;
	send_id(link, MSG_CLEAR, 0);
	paths_refill(&link->handlers.sessions->paths);
}

static void on_connect_due(int fd, short what, void *context)
{
	struct link *link = context;
	int socket = unix_connect(socket_path(link->config->runtime_dir, DATAPLANE_SOCKET).str,
				  SOCK_SEQPACKET | SOCK_NONBLOCK);

	if (socket >= 0)
		link->socket_event = loop_watch(link->loop, socket, on_socket, link);
	else
		timer_start(link->connect_timer, CONNECT_INTERVAL_MS);
}

struct link *link_new(struct event_base *loop, const struct config *config)
{
	struct link *link = must_calloc(1, sizeof(*link));

	link->loop = loop;
	link->config = config;
	link->connect_timer = loop_timer(loop, on_connect_due, link);
	link->flush_timer = loop_timer(loop, on_flush, link);
	link->stall_timer = loop_timer(loop, on_stall, link);
	link->backlog = evbuffer_new();
	if (link->backlog == NULL)
		log_fatal("out of memory for the commands to the data plane");
	return link;
}

void link_start(struct link *link, struct link_handlers handlers)
{
	link->handlers = handlers;
	timer_start(link->connect_timer, 0);
}

void link_free(struct link *link)
{
	disconnect(link);
	event_free(link->connect_timer);
	event_free(link->flush_timer);
	event_free(link->stall_timer);
	evbuffer_free(link->backlog);
	free(link);
}
