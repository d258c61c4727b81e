/* The control socket: its clients, their lines, and the order of their replies. */
#pragma once

#include "control/api/handlers.h"

struct server;

/* Exits if it cannot listen. */
struct server *server_new(struct event_base *loop, const char *path, struct gateway *gateway);
void server_free(struct server *server);

/* Goes on with the clients that waited for the data plane. */
void server_resume(struct server *server);
