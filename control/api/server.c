#include "control/api/server.h"

#include <event2/buffer.h>
#include <event2/bufferevent.h>
#include <event2/listener.h>
#include <stdlib.h>
#include <unistd.h>

#include "common/linux/unix_socket.h"
#include "control/api/rpc.h"

#define MAX_CLIENTS 256
#define MAX_LINE 65536
#define MAX_UNREAD (1U << 20) /* a client with more of its replies unread is not read from */

struct client {
	struct server *server;
	struct bufferevent *stream;
	struct evbuffer *held; /* replies that leave once `mark` is reached */
	bool waiting;
	uint64_t mark;
	bool has_call; /* prepared, and to be run once `mark` is reached */
	struct rpc_call call;
	bool skipping; /* the rest of a line that was too long */
	bool finished_sending;
	bool deaf; /* it reads no more, but what it has sent is still carried out */
	LIST_ENTRY(client) list;
};

struct server {
	struct gateway *gateway;
	char *path;
	struct evconnlistener *listener;
	LIST_HEAD(, client) clients;
	size_t client_count;
};

static void client_free(struct client *client)
{
	struct server *server = client->server;

	if (client->has_call)
		rpc_abandon(&client->call);
	LIST_REMOVE(client, list);
	if (server->client_count-- == MAX_CLIENTS)
		evconnlistener_enable(server->listener);
	bufferevent_free(client->stream);
	evbuffer_free(client->held);
	free(client);
}

static size_t unread(const struct client *client)
{
	return client->deaf ? 0
			    : evbuffer_get_length(client->held) +
				      evbuffer_get_length(bufferevent_get_output(client->stream));
}

static bool is_blank(struct bytes line)
{
	for (size_t i = 0; i < line.len; i++)
		if (line.data[i] != ' ' && line.data[i] != '\t' && line.data[i] != '\r' &&
		    line.data[i] != '\n')
			return false;
	return true;
}

/* Reads lines until one makes a call. The last line needs no newline. */
static bool read_call(struct client *client)
{
	struct evbuffer *input = bufferevent_get_input(client->stream);

	while (!client->has_call && evbuffer_get_length(input) > 0) {
		ssize_t end = evbuffer_search(input, "\n", 1, NULL).pos;
		size_t len = end >= 0 ? (size_t)end + 1 : evbuffer_get_length(input);
		bool too_long = end < 0 && len >= MAX_LINE;
		struct bytes line;

		if (end < 0 && !too_long && !client->finished_sending)
			break;
		line = (struct bytes){evbuffer_pullup(input, (ssize_t)len), len};
		client->has_call = !client->skipping && (too_long || !is_blank(line));
		if (client->has_call && too_long)
			rpc_refuse(&client->call, "expected a line of less than 65536 bytes");
		else if (client->has_call)
			rpc_parse(&client->call, line);
		client->skipping = too_long;
		evbuffer_drain(input, len);
	}
	return client->has_call;
}

static void run_call(struct client *client)
{
	char *reply = rpc_run(&client->call, client->server->gateway);

	client->has_call = false;
	if (reply != NULL && !client->deaf) {
		evbuffer_add(client->held, reply, strlen(reply));
		evbuffer_add(client->held, "\n", 1);
	}
	free(reply);
}

/* Runs calls until one needs the data plane's answer, and says whether anything does. */
static bool run_calls(struct client *client)
{
	bool changed = false;

	if (client->has_call)
		run_call(client);
	while (unread(client) < MAX_UNREAD && read_call(client)) {
		const struct handler *handler = client->call.handler;

		if (handler != NULL && handler->prepare != NULL) {
			handler->prepare(client->server->gateway, client->call.params);
			return true;
		}
		changed |= handler != NULL && handler->changes_dataplane;
		run_call(client);
	}
	return changed;
}

static void serve(struct client *client)
{
	struct link *link = client->server->gateway->link;
	struct evbuffer *input = bufferevent_get_input(client->stream);
	struct evbuffer *output = bufferevent_get_output(client->stream);

	while (!client->waiting || link_has_reached(link, client->mark)) {
		evbuffer_add_buffer(output, client->held);
		client->waiting = run_calls(client);
		if (!client->waiting) {
			evbuffer_add_buffer(output, client->held);
			break;
		}
		client->mark = link_sync(link);
	}
	/* libevent would call back without pause while the input stays at its watermark. */
	if (evbuffer_get_length(input) >= MAX_LINE)
		bufferevent_disable(client->stream, EV_READ);
	else if (!client->finished_sending)
		bufferevent_enable(client->stream, EV_READ);
	else if (!client->waiting && unread(client) == 0)
		client_free(client);
}

static void on_progress(struct bufferevent *stream, void *client)
{
	serve(client);
}

static void on_end(struct bufferevent *stream, short what, void *context)
{
	struct client *client = context;

	client->deaf |= what != (BEV_EVENT_READING | BEV_EVENT_EOF);
	client->finished_sending |= (what & BEV_EVENT_READING) != 0;
	serve(client);
}

static void on_accept(struct evconnlistener *listener, int fd, struct sockaddr *address, int len,
		      void *context)
{
	struct server *server = context;
	struct client *client = must_calloc(1, sizeof(*client));

	client->server = server;
	client->held = evbuffer_new();
	client->stream = bufferevent_socket_new(evconnlistener_get_base(listener), fd,
						BEV_OPT_CLOSE_ON_FREE);
	if (client->held == NULL || client->stream == NULL)
		log_fatal("out of memory for a client");
	LIST_INSERT_HEAD(&server->clients, client, list);
	/* Further clients wait in the socket's queue. */
	if (++server->client_count == MAX_CLIENTS)
		evconnlistener_disable(listener);
	bufferevent_setwatermark(client->stream, EV_READ, 0, MAX_LINE);
	bufferevent_setcb(client->stream, on_progress, on_progress, on_end, client);
	bufferevent_enable(client->stream, EV_READ);
}

struct server *server_new(struct event_base *loop, const char *path, struct gateway *gateway)
{
	struct server *server = must_calloc(1, sizeof(*server));

	server->gateway = gateway;
	server->path = must_strdup(path);
	server->listener = evconnlistener_new(loop, on_accept, server,
					      LEV_OPT_CLOSE_ON_FREE | LEV_OPT_CLOSE_ON_EXEC, 0,
					      unix_listen(path, SOCK_STREAM));
	if (server->listener == NULL)
		log_fatal("out of memory for the control socket");
	return server;
}

void server_resume(struct server *server)
{
	for (struct client *client = LIST_FIRST(&server->clients), *next; client != NULL;
	     client = next) {
		next = LIST_NEXT(client, list);
		if (client->waiting)
			serve(client);
	}
}

void server_free(struct server *server)
{
	for (struct client *client = LIST_FIRST(&server->clients), *next; client != NULL;
	     client = next) {
		next = LIST_NEXT(client, list);
		client_free(client);
	}
	evconnlistener_free(server->listener);
	unlink(server->path);
	free(server->path);
	free(server);
}
