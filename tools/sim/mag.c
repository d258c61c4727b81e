#include "tools/sim/mag.h"

#include <errno.h>
#include <sys/socket.h>

#include "common/clock.h"
#include "common/flags.h"
#include "common/log.h"
#include "common/net/headers.h"
#include "common/text.h"
#include "common/wire/pco.h"

#define SOCKET_BUFFER (8 << 20)

union socket_address {
	struct sockaddr any;
	struct sockaddr_in v4;
	struct sockaddr_in6 v6;
};

static union socket_address socket_address(const struct ip_addr *addr, uint16_t port)
{
	union socket_address address = {.v6 = {.sin6_family = (sa_family_t)family_af(addr->family),
					       .sin6_port = htobe16(port)}};

	if (addr->family == IPV4)
		memcpy(&address.v4.sin_addr, addr->octets, IPV4_ADDR_LEN);
	else
		memcpy(&address.v6.sin6_addr, addr->octets, IPV6_ADDR_LEN);
	return address;
}

int mag_socket(const struct mag *mag, int type, int protocol)
{
	static const int buffer = SOCKET_BUFFER;
	union socket_address from = socket_address(&mag->addr, 0);
	union socket_address to =
		socket_address(&mag->lma, type == SOCK_DGRAM ? PMIP6_UDP_PORT : 0);
	int fd = socket(family_af(mag->addr.family), type | SOCK_CLOEXEC | SOCK_NONBLOCK, protocol);

	if (fd < 0 || bind(fd, &from.any, sizeof(from)) != 0 ||
	    connect(fd, &to.any, sizeof(to)) != 0)
		log_fatal("cannot open a socket from %s to %s: %s", ip_addr_text(&mag->addr).str,
			  ip_addr_text(&mag->lma).str, strerror(errno));
	setsockopt(fd, SOL_SOCKET, SO_RCVBUFFORCE, &buffer, sizeof(buffer));
	setsockopt(fd, SOL_SOCKET, SO_SNDBUFFORCE, &buffer, sizeof(buffer));
	return fd;
}

static struct ip_addr address_flag(const char *flag, const char *text)
{
	struct ip_addr addr;

	if (!ip_addr_parse(text, &addr))
		flags_refuse("--%s: expected an IP address, got '%s'", flag, text);
	return addr;
}

struct mag mag_open(const struct sim_options *options, const char *address)
{
	struct mag mag = {.addr = address_flag("mag", address)};

	for (size_t i = 0; i < options->lma_count; i++) {
		mag.lma = address_flag("lma", options->lmas[i]);
		if (mag.lma.family != mag.addr.family)
			continue;
		/* Linux fills in and checks the checksum on a raw Mobility Header socket. */
		mag.socket = mag.addr.family == IPV4 ? mag_socket(&mag, SOCK_DGRAM, IPPROTO_UDP)
						     : mag_socket(&mag, SOCK_RAW, IPPROTO_MH);
		return mag;
	}
	flags_refuse("--mag %s needs an --lma with an %s address", address,
		     family_name(mag.addr.family));
}

struct connection connection_of(const struct sim_options *options, struct apn_name *apn)
{
	enum {
		DUAL,
		ONLY_IPV4,
		ONLY_IPV6
	};

	if (!apn_parse(options->apn, apn))
		flags_refuse("--apn: expected an access point name, got '%s'", options->apn);
	return (struct connection){
		.apn = apn, .wants = {options->type != ONLY_IPV6, options->type != ONLY_IPV4}};
}

void mag_send(const struct mag *mag, const struct mh_message *message)
{
	uint8_t buffer[MH_MAX_LEN];

	/* What cannot be sent is as good as lost on the way, and is retransmitted as that is. */
	send(mag->socket, buffer, mh_encode(message, buffer), 0);
}

void mag_send_update(const struct mag *mag, const struct connection *connection,
		     enum handoff handoff, uint16_t sequence, uint64_t lifetime_s)
{
	uint8_t apn[UINT8_MAX];
	struct writer apn_writer = writer_of(apn, sizeof(apn));
	struct mh_message pbu = {
		.type = MH_BINDING_UPDATE,
		.flags = BU_ACKNOWLEDGE | BU_PROXY,
		.sequence = sequence,
		.lifetime = (uint16_t)(lifetime_s / MH_LIFETIME_UNIT_S),
		.options.present =
			OPT(MN_ID) | OPT(HANDOFF) | OPT(ACCESS_TYPE) | OPT(TIMESTAMP) | OPT(APN),
		.options.mn_id_subtype = MN_ID_NAI,
		.options.mn_id = bytes_of(connection->nai),
		.options.handoff = (uint8_t)handoff,
		.options.access_type = ACCESS_TYPE_EUTRAN,
		.options.timestamp = mh_timestamp(clock_ns(CLOCK_REALTIME)),
		.options.gre_key = connection->downlink_key,
		.options.prefix = {.len = connection->home[IPV6] != 0 ? HOME_PREFIX_LEN : 0,
				   .upper = connection->home[IPV6]},
		.options.ipv4_request = {.prefix_len = connection->home[IPV4] != 0 ? 32 : 0,
					 .addr = (uint32_t)connection->home[IPV4]},
	};

	apn_encode(&apn_writer, connection->apn->network, &connection->apn->operator_id);
	pbu.options.apn = writer_bytes(&apn_writer);
	pco_add(&pbu.options.pco, PCO_IPV4_LINK_MTU, (struct bytes){0});
	if (connection->wants[IPV4])
		pbu.options.present |= OPT(IPV4_REQUEST);
	if (connection->wants[IPV6])
		pbu.options.present |= OPT(HOME_PREFIX) | (lifetime_s > 0 ? OPT(LINK_LOCAL) : 0);
	if (lifetime_s > 0)
		pbu.options.present |= OPT(GRE_KEY);
	if (handoff == HANDOFF_NEW_INTERFACE)
		pbu.options.present |= OPT(PCO);
	mag_send(mag, &pbu);
}

bool mag_receive(const struct mag *mag, uint8_t buffer[MH_MAX_LEN], struct mh_message *out)
{
	ssize_t len;

	while ((len = recv(mag->socket, buffer, MH_MAX_LEN, 0)) >= 0) {
		if (mh_decode((struct bytes){buffer, (size_t)len}, out) != MH_OK)
			continue;
		if (out->type != MH_HEARTBEAT)
			return true;
		/* The counter stays 0, since other copies of this program may play the same MAG. */
		if (!(out->flags & HEARTBEAT_RESPONSE))
			mag_send(mag,
				 &(struct mh_message){.type = MH_HEARTBEAT,
						      .flags = HEARTBEAT_RESPONSE,
						      .sequence = out->sequence,
						      .options.present = OPT(RESTART_COUNTER)});
	}
	return false;
}

void connection_take_homes(struct connection *connection, const struct mh_options *granted)
{
	connection->home[IPV4] = granted->ipv4_reply.addr;
	connection->home[IPV6] = granted->prefix.upper;
	for_each_family(family)
		connection->wants[family] = connection->home[family] != 0;
}
