#include "dataplane/port/port.h"

#include <stdlib.h>

#include <rte_dev.h>
#include <rte_errno.h>
#include <rte_ethdev.h>

#include "common/log.h"
#include "dataplane/memory.h"
#include "dataplane/port/device.h"
#include "dataplane/port/packet_sockets.h"

#define DESCRIPTORS 1024
#define BUFFER_CACHE 256
#define BUFFER_OVERHEAD 384 /* the mbuf, and its pool's header and padding */

/* Ends the program with a message that names the key at fault. */
#define port_fatal(ports, place, ...) \
	log_fatal("%s", config_error_at((ports)->config, place, __VA_ARGS__).text)

static uint16_t buffer_room(const struct config *config)
{
	uint16_t mtu = 0;

	for (size_t i = 0; i < config->interface_count; i++)
		mtu = MAX(mtu, config->interfaces[i].mtu);
	return (uint16_t)(RTE_PKTMBUF_HEADROOM + wire_frame_size(mtu));
}

static size_t buffer_count(const struct config *config, size_t held)
{
	size_t workers = config->dataplane.worker_count;

	return held + config->interface_count * (workers * 2 * DESCRIPTORS + PORT_BACKLOG) +
	       (workers + 1) * 2 * BUFFER_CACHE;
}

size_t ports_bytes(const struct config *config, size_t held)
{
	size_t size = buffer_room(config) + BUFFER_OVERHEAD;

	return buffer_count(config, held) * size;
}

struct rte_ring *frame_ring_create(const char *purpose, size_t number, unsigned int size)
{
	char name[RTE_RING_NAMESIZE];
	struct rte_ring *ring;

	snprintf(name, sizeof(name), "%s%zu", purpose, number);
	ring = rte_ring_create(name, size, SOCKET_ID_ANY, RING_F_SC_DEQ);
	if (ring == NULL)
		log_fatal("cannot make the ring %s: %s", name, rte_strerror(rte_errno));
	return ring;
}

static void probe(struct ports *ports, struct port *port)
{
	const char *device = port->config->device;
	char *arguments;

	if (port->on_wire)
		wire_claim(&port->wire, port->config->mtu);
	arguments = port->on_wire ? wire_device_arguments(&port->wire, device, port->config->mtu)
				  : must_strdup(device);
	/* PCI devices were probed as DPDK started. */
	if (!device_is_pci(device))
		rte_dev_probe(arguments);
	free(arguments);
	if (rte_eth_dev_get_port_by_name(device_name(device).str, &port->id) != 0)
		port_fatal(ports, &port->config->device_place,
			   "expected a PCI address bound to a DPDK driver, or a vdev string that "
			   "DPDK can open, got \"%s\"",
			   device);
}

static void check(struct ports *ports, const struct port *port, int result, const char *step)
{
	if (result != 0)
		port_fatal(ports, &port->config->device_place, "cannot %s: %s", step,
			   rte_strerror(-result));
}

static void configure(struct ports *ports, struct port *port)
{
	uint16_t workers = (uint16_t)ports->config->dataplane.worker_count;
	uint16_t rx_descriptors = DESCRIPTORS, tx_descriptors = DESCRIPTORS;
	unsigned int socket = (unsigned int)rte_eth_dev_socket_id(port->id);
	struct rte_eth_conf conf = {0};
	struct rte_eth_dev_info info;

	check(ports, port, rte_eth_dev_info_get(port->id, &info), "read what it can do");
	/* An af_packet device fills each queue that it was made with, so all must be read. */
	port->rx_queues = port->on_wire && port->wire.is_packet_socket
				  ? info.max_rx_queues
				  : MIN(info.max_rx_queues, workers);
	port->tx_queues = MIN(info.max_tx_queues, workers);
	conf.rx_adv_conf.rss_conf.rss_hf = info.flow_type_rss_offloads & RTE_ETH_RSS_IP;
	if (port->rx_queues > 1 && conf.rx_adv_conf.rss_conf.rss_hf != 0)
		conf.rxmode.mq_mode = RTE_ETH_MQ_RX_RSS;
	else
		conf.rx_adv_conf.rss_conf.rss_hf = 0;
	/* The drivers on Linux interfaces admit to only 1500, and carry what the interface does. */
	conf.rxmode.mtu = port->on_wire ? 0 : port->config->mtu;
	if (conf.rxmode.mtu > MIN(info.max_mtu, info.max_rx_pktlen - RTE_ETHER_HDR_LEN))
		port_fatal(ports, &port->config->mtu_place,
			   "expected an MTU that the device can carry, got %u", conf.rxmode.mtu);

	check(ports, port, rte_eth_dev_configure(port->id, port->rx_queues, port->tx_queues, &conf),
	      "configure it");
	check(ports, port,
	      rte_eth_dev_adjust_nb_rx_tx_desc(port->id, &rx_descriptors, &tx_descriptors),
	      "size its queues");
	for (uint16_t queue = 0; queue < port->rx_queues; queue++)
		check(ports, port,
		      rte_eth_rx_queue_setup(port->id, queue, rx_descriptors, socket, NULL,
					     ports->buffers),
		      "set up a receive queue");
	for (uint16_t queue = 0; queue < port->tx_queues; queue++)
		check(ports, port,
		      rte_eth_tx_queue_setup(port->id, queue, tx_descriptors, socket, NULL),
		      "set up a transmit queue");
}

static void start(struct ports *ports, struct port *port)
{
	struct rte_ether_addr mac;
	bool filters_well = true;

	check(ports, port, rte_eth_macaddr_get(port->id, &mac), "read its MAC address");
	if (port->config->has_mac) {
		memcpy(mac.addr_bytes, port->config->mac.octets, MAC_LEN);
		filters_well = rte_eth_dev_default_mac_addr_set(port->id, &mac) == 0;
	} else if (!rte_is_valid_assigned_ether_addr(&mac)) {
		rte_eth_random_addr(mac.addr_bytes);
		filters_well = false;
	}
	memcpy(port->mac.octets, mac.addr_bytes, MAC_LEN);
	check(ports, port, rte_eth_dev_start(port->id), "start it");
	/* Neighbour discovery needs multicast. The workers drop what is for other stations. */
	if (rte_eth_allmulticast_enable(port->id) != 0 || !filters_well)
		rte_eth_promiscuous_enable(port->id);
}

static void release_wires(int status, void *context)
{
	struct ports *ports = context;

	for (size_t i = 0; i < CONFIG_MAX_INTERFACES; i++)
		wire_release(&ports->list[i].wire);
}

void ports_open(struct ports *ports, const struct config *config, size_t held)
{
	ports->config = config;
	ports->buffers = buffer_pool_create((unsigned int)buffer_count(config, held), BUFFER_CACHE,
					    buffer_room(config));
	on_exit(release_wires, ports);
	/* Opening a wire changes the host, so a device that DPDK does not know must fail first. */
	for (size_t i = 0; i < config->interface_count; i++) {
		struct port *port = &ports->list[i];

		port->config = &config->interfaces[i];
		port->on_wire = wire_find(&port->wire, port->config->device);
		if (!port->on_wire)
			probe(ports, port);
	}
	for (size_t i = 0; i < config->interface_count; i++) {
		struct port *port = &ports->list[i];

		if (port->on_wire)
			probe(ports, port);
		port->backlog = frame_ring_create("backlog", i, PORT_BACKLOG);
		configure(ports, port);
		start(ports, port);
	}
}

void ports_close(struct ports *ports)
{
	for (size_t i = 0; i < ports->config->interface_count; i++) {
		struct port *port = &ports->list[i];

		rte_eth_dev_stop(port->id);
		rte_eth_dev_close(port->id);
		rte_ring_free(port->backlog);
		wire_release(&port->wire);
	}
	rte_mempool_free(ports->buffers);
}

void ports_check_wires(struct ports *ports)
{
	for (size_t i = 0; i < ports->config->interface_count; i++) {
		struct port *port = &ports->list[i];

		if (!port->on_wire)
			continue;
		if (!wire_still_exists(&port->wire))
			log_fatal("interface %s: %s has been deleted", port->config->name,
				  port->wire.name);
		if (port->link_down != wire_carries(&port->wire))
			continue;
		__atomic_store_n(&port->link_down, !port->link_down, __ATOMIC_RELAXED);
		log_warning("interface %s: the link is %s", port->config->name,
			    port->link_down ? "down" : "up");
	}
}

void ports_look_for_carriers(struct ports *ports)
{
	for (size_t i = 0; i < ports->config->interface_count; i++)
		if (ports->list[i].link_down && wire_carries(&ports->list[i].wire))
			ports_check_wires(ports);
}

void ports_add_stats(struct ports *ports, struct stats_message *stats)
{
	for (size_t i = 0; i < ports->config->interface_count; i++) {
		struct port *port = &ports->list[i];
		struct rte_eth_stats own;

		if (rte_eth_stats_get(port->id, &own) != 0)
			continue;
		port->ring_overflows += packet_sockets_take_overflows(port->wire.index);
		stats->interfaces[i].rx = (struct traffic){own.ipackets, own.ibytes};
		stats->interfaces[i].tx = (struct traffic){own.opackets, own.obytes};
		stats->drops[DROP_RX_OVERFLOW] +=
			own.imissed + own.rx_nombuf + port->ring_overflows;
		stats->drops[DROP_BAD_FRAME] += own.ierrors;
		/*
		 * Other drivers count the frames that they refuse here, and the workers
		 * have done that.
		 */
		if (port->wire.is_packet_socket)
			stats->drops[DROP_TX_OVERFLOW] += own.oerrors;
	}
}

void port_send_later(const struct port *port, struct rte_mbuf *frame, struct stats_message *stats)
{
	if (rte_ring_enqueue(port->backlog, frame) == 0)
		return;
	stats->drops[DROP_TX_OVERFLOW]++;
	rte_pktmbuf_free(frame);
}
