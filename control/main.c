/* kedge-control: puts the parts together on one event loop. */
#include <stdio.h>
#include <stdlib.h>

#include "common/linux/daemon.h"
#include "common/linux/unix_socket.h"
#include "control/api/server.h"
#include "control/restart_counter.h"

#define TICK_MS 20
#define BUSY_TICK_MS 1
#define TIMERS_A_TICK 256 /* so that a mass expiry holds up no signalling */

struct control {
	struct gateway gateway;
	struct server *server;
	struct event *tick;
};

static void on_packet(void *context, uint16_t interface, struct bytes packet)
{
	struct control *control = context;

	lma_receive(control->gateway.lma, interface, packet, clock_now());
}

static void on_synced(void *context)
{
	struct control *control = context;

	server_resume(control->server);
}

static void on_tick(int fd, short what, void *context)
{
	struct control *control = context;
	/* What timers send would be lost without a data plane, so they wait for it. */
	bool more = link_state(control->gateway.link) == LINK_READY &&
		    !link_is_congested(control->gateway.link) &&
		    sessions_run_timers(control->gateway.sessions, clock_now(), TIMERS_A_TICK);

	timer_start(control->tick, more ? BUSY_TICK_MS : TICK_MS);
}

static void serve(const struct config *config, struct event_base *loop)
{
	struct socket_path path = socket_path(config->runtime_dir, CONTROL_SOCKET);
	uint32_t restart_counter = restart_counter_advance(config->state_dir);
	struct control control = {.gateway.started_ms = clock_ms()};
	struct gateway *gateway = &control.gateway;

	gateway->link = link_new(loop, config);
	gateway->sessions = sessions_new(config, link_sink(gateway->link), entropy_from_system());
	gateway->lma = lma_new(gateway->sessions, restart_counter);
	control.server = server_new(loop, path.str, gateway);
	control.tick = loop_timer(loop, on_tick, &control);
	timer_start(control.tick, TICK_MS);
	link_start(gateway->link,
		   (struct link_handlers){gateway->sessions, on_packet, on_synced, &control});
	log_info("listening on %s with restart counter %u; waiting for the data plane", path.str,
		 restart_counter);

	event_base_dispatch(loop);

	event_free(control.tick);
	server_free(control.server);
	lma_free(gateway->lma);
	sessions_free(gateway->sessions);
	link_free(gateway->link);
}

int main(int argc, char **argv)
{
	struct daemon daemon;

	daemon_read_config(&daemon, argc, argv,
			   "Kedge's control process: PMIPv6, sessions and the control socket.");
	if (daemon.check_only) {
		printf("%s: valid\n", daemon.config->file);
	} else {
		daemon_start(&daemon, "control.lock");
		serve(daemon.config, daemon.loop);
	}
	daemon_finish(&daemon);
	return EXIT_SUCCESS;
}
