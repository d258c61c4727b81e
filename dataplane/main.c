/* kedge-dataplane: checks the host, starts the parts, and runs the main thread's loop. */
#include <stdlib.h>
#include <unistd.h>

#include "common/clock.h"
#include "common/linux/daemon.h"
#include "common/log.h"
#include "dataplane/eal.h"
#include "dataplane/link/link.h"
#include "dataplane/port/device.h"
#include "dataplane/twin/mirror.h"
#include "dataplane/twin/resolver.h"

/* A worker with traffic makes no system call to wake us, so then we look for ourselves. */
#define BUSY_TICK_MS 1
#define IDLE_TICK_MS 20
#define HANDOFFS_A_TURN 256

static bool host_has_cpu(const struct config *config, const struct cpu_config *cpu,
			 struct config_error *error)
{
	long cpus = sysconf(_SC_NPROCESSORS_CONF);

	*error = config_error_at(config, &cpu->place,
				 "expected a CPU of this host, 0 to %ld, got %u", cpus - 1,
				 cpu->number);
	return cpu->number < cpus;
}

static bool host_suits(const struct config *config, struct config_error *error)
{
	const struct dataplane_config *dataplane = &config->dataplane;

	for (size_t i = 0; i < config->interface_count; i++)
		if (!device_is_usable(config, &config->interfaces[i], error))
			return false;
	for (size_t i = 0; i < dataplane->worker_count; i++)
		if (!host_has_cpu(config, &dataplane->workers[i], error))
			return false;
	return host_has_cpu(config, &dataplane->main_cpu, error);
}

static void check_twin_names(const struct config *config)
{
	for (size_t i = 0; i < config->interface_count; i++) {
		const struct interface_config *interface = &config->interfaces[i];

		if (if_nametoindex(interface->name) != 0)
			log_fatal("%s", config_error_at(config, &interface->name_place,
							"expected a name that is free for the TAP, "
							"and the host has an interface \"%s\"",
							interface->name)
						.text);
	}
}

/* Returns whether the queue holds more. */
static bool take_handoffs(struct dataplane *dataplane, enum handoff_queue queue)
{
	struct rte_mbuf *frames[HANDOFFS_A_TURN];
	unsigned int left;
	size_t count = rte_ring_sc_dequeue_burst(dataplane->workers.handoff[queue], (void **)frames,
						 HANDOFFS_A_TURN, &left);

	for (size_t i = 0; i < count; i++) {
		if (queue == HANDOFF_LINUX)
			twins_deliver(dataplane->twins, frames[i]);
		else if (queue == HANDOFF_SIGNALLING)
			link_deliver(dataplane->link, frames[i]);
		else
			resolver_send(dataplane->resolver, frames[i]);
	}
	return left > 0;
}

static void on_work(int fd, short what, void *context)
{
	struct dataplane *dataplane = context;
	uint64_t activity = workers_activity(&dataplane->workers), now = clock_ms();
	bool busy = activity != dataplane->last_activity, more = false;

	dataplane->last_activity = activity;
	ports_look_for_carriers(&dataplane->ports);
	for (enum handoff_queue queue = 0; queue < HANDOFF_QUEUES; queue++)
		more |= take_handoffs(dataplane, queue);
	busy |= link_work(dataplane->link, now);
	resolver_tick(dataplane->resolver, now);
	workers_wake(&dataplane->workers);
	if (more)
		doorbell_ring(dataplane->workers.doorbell);
	timer_start(dataplane->work, busy ? BUSY_TICK_MS : IDLE_TICK_MS);
}

static void on_workers_doorbell(int fd, short what, void *dataplane)
{
	doorbell_clear(fd);
	dataplane_work_soon(dataplane);
}

static void start(struct dataplane *dataplane)
{
	const struct config *config = dataplane->config;
	size_t held = (size_t)HANDOFF_QUEUES * HANDOFF_RING_SIZE +
		      config->interface_count * RESOLVER_MAX_WAITING;
	struct mac_addr macs[CONFIG_MAX_INTERFACES];

	eal_start(config, ports_bytes(config, held));
	ports_open(&dataplane->ports, config, held);
	for (size_t i = 0; i < config->interface_count; i++)
		macs[i] = dataplane->ports.list[i].mac;
	dataplane->tables = tables_new(config, macs);
	dataplane->work = loop_timer(dataplane->loop, on_work, dataplane);
	dataplane->twins = twins_new(dataplane);
	dataplane->resolver = resolver_new(dataplane);
	dataplane->mirror = mirror_new(dataplane);
	dataplane->link = link_new(dataplane);
	workers_start(&dataplane->workers, dataplane->tables, &dataplane->ports);
}

static void stop(struct dataplane *dataplane)
{
	workers_stop(&dataplane->workers);
	mirror_free(dataplane->mirror);
	resolver_free(dataplane->resolver);
	twins_free(dataplane->twins);
	tables_free(dataplane->tables);
	link_free(dataplane->link);
	event_free(dataplane->work);
	ports_close(&dataplane->ports);
	rte_eal_cleanup();
}

static void serve(const struct config *config, struct event_base *loop)
{
	static struct dataplane dataplane; /* its wires are released at exit, whatever the cause */
	struct event *doorbell;

	dataplane = (struct dataplane){.config = config, .loop = loop};
	check_twin_names(config);
	start(&dataplane);
	doorbell = loop_watch(loop, dataplane.workers.doorbell, on_workers_doorbell, &dataplane);
	dataplane_work_soon(&dataplane);
	log_info("forwarding with %zu worker%s, %s hugepages; waiting for control",
		 dataplane.workers.count, dataplane.workers.count > 1 ? "s" : "",
		 rte_eal_has_hugepages() ? "on" : "without");

	event_base_dispatch(loop);

	event_free(doorbell);
	stop(&dataplane);
}

int main(int argc, char **argv)
{
	struct config_error error;
	struct daemon daemon;

	daemon_read_config(&daemon, argc, argv,
			   "Kedge's data plane: DPDK workers that tunnel traffic.");
	if (!host_suits(daemon.config, &error))
		log_fatal("%s", error.text);
	if (daemon.check_only) {
		printf("%s: valid\n", daemon.config->file);
	} else {
		daemon_start(&daemon, "dataplane.lock");
		serve(daemon.config, daemon.loop);
	}
	daemon_finish(&daemon);
	return EXIT_SUCCESS;
}
