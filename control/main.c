/* kedge-control: puts the parts together on one event loop. */
#include <stdio.h>
#include <stdlib.h>

#include "common/linux/daemon.h"
#include "common/linux/unix_socket.h"
#include "control/api/server.h"
#include "control/state/known_peers.h"
#include "control/state/restart_counter.h"

#define TICK_MS 20
#define BUSY_TICK_MS 1
#define STORE_INTERVAL_MS 1000
#define TIMERS_A_TICK 256 /* so that a mass expiry holds up no signalling */

struct control {
	struct gateway gateway;
	struct server *server;
	struct event *tick;
	uint64_t next_store_ms;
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

static void store_peers(struct control *control, uint64_t now_ms)
{
	struct lma *lma = control->gateway.lma;

	if (!lma->peers_changed || now_ms < control->next_store_ms)
		return;
	lma->peers_changed = false;
	control->next_store_ms = now_ms + STORE_INTERVAL_MS;
	known_peers_store(lma);
}

static void on_tick(int fd, short what, void *context)
{
	struct control *control = context;
	struct gateway *gateway = &control->gateway;
	struct instant now = clock_now();
	bool more = false;

	/* What timers send would be lost without a data plane, so they wait for it. */
	if (link_state(gateway->link) == LINK_READY && !link_is_congested(gateway->link)) {
		more = sessions_run_timers(gateway->sessions, now, TIMERS_A_TICK);
		more |= lma_tick(gateway->lma, now);
	}
	store_peers(control, now.ms);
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
	known_peers_load(gateway->lma);
	control.server = server_new(loop, path.str, gateway);
	control.tick = loop_timer(loop, on_tick, &control);
	timer_start(control.tick, TICK_MS);
	link_start(gateway->link,
		   (struct link_handlers){gateway->sessions, on_packet, on_synced, &control});
	log_info("listening on %s with restart counter %u; waiting for the data plane", path.str,
		 restart_counter);

	event_base_dispatch(loop);

	store_peers(&control, control.next_store_ms);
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
