/* The DPDK ports, one for each interface, and their queues. */
#pragma once

#include <rte_mbuf.h>
#include <rte_ring.h>

#include "common/channel/messages.h"
#include "dataplane/port/wire.h"

#define PORT_BACKLOG 1024

struct port {
	const struct interface_config *config;
	uint16_t id; /* DPDK's */
	struct mac_addr mac;
	uint16_t rx_queues, tx_queues;
	/*
	 * Frames from threads with no transmit queue of their own. The owner of queue
	 * 0 sends them.
	 */
	struct rte_ring *backlog;
	bool on_wire; /* the device is a Linux interface */
	bool link_down; /* its driver would queue frames, and send them when they are stale */
	struct wire wire;
	uint64_t ring_overflows; /* which the af_packet driver does not report */
};

struct ports {
	const struct config *config;
	struct rte_mempool *buffers;
	struct port list[CONFIG_MAX_INTERFACES];
};

/* The most that ports_open() takes from DPDK's memory. `held` buffers may be outside the ports. */
size_t ports_bytes(const struct config *config, size_t held);
/* Exits if it cannot, and gives back what it has claimed. */
void ports_open(struct ports *ports, const struct config *config, size_t held);
void ports_close(struct ports *ports);

/* After Linux has had news of any link. Exits if a wire is gone, since it cannot come back. */
void ports_check_wires(struct ports *ports);
/* Linux may take a second to tell of a carrier, so while one is missing it is looked for. */
void ports_look_for_carriers(struct ports *ports);

/* Adds the ports' own counters, drops among them. */
void ports_add_stats(struct ports *ports, struct stats_message *stats);

/* For the main thread: sends a frame through the backlog, or frees it and counts the drop. */
void port_send_later(const struct port *port, struct rte_mbuf *frame, struct stats_message *stats);

/* A ring of frames that many threads may fill and one empties. Exits if there is no memory. */
struct rte_ring *frame_ring_create(const char *purpose, size_t number, unsigned int size);
