#include <sys/socket.h>
#include <unistd.h>

#include "common/channel/channel.h"
#include "common/text.h"
#include "tests/unit/unit.h"

static const struct config config = {.dataplane.max_sessions = 10};

static void open_both(struct channel *dataplane, struct channel *control)
{
	int sockets[2];

	REQUIRE(socketpair(AF_UNIX, SOCK_SEQPACKET, 0, sockets) == 0);
	REQUIRE(channel_offer(dataplane, sockets[0], &config));
	REQUIRE(channel_accept(control, sockets[1], &config) == NULL);
	close(sockets[0]);
	close(sockets[1]);
}

static struct bytes packet_number(uint16_t number)
{
	static uint8_t octets[CHANNEL_MAX_PACKET];

	return (struct bytes){memset(octets, number, sizeof(octets)),
			      number % (sizeof(octets) + 1)};
}

TEST(a_full_ring_refuses_and_loses_nothing)
{
	struct channel dataplane, control;
	uint16_t put = 0, got = 0;
	struct message message;

	open_both(&dataplane, &control);
	for (int round = 0; round < 8; round++) {
		for (;; put++) {
			message_init_packet(&message, put, packet_number(put));
			if (!channel_put(control.commands, &message))
				break;
		}
		REQUIRE(put > got);
		for (; channel_get(dataplane.commands, &message) == CHANNEL_MESSAGE; got++) {
			REQUIRE(message.packet.interface == got);
			REQUIRE(bytes_equal(message_packet(&message), packet_number(got)));
		}
		CU_ASSERT_EQUAL(got, put);
	}
	channel_close(&control);
	channel_close(&dataplane);
}

TEST(a_message_of_the_wrong_length_or_type_is_refused)
{
	static const struct message_header wrong[] = {
		{MSG_SESSION_SET, 8}, {MSG_PACKET, 1}, {MSG_PACKET, 4000}, {MESSAGE_TYPES, 0}};

	for (size_t i = 0; i < ARRAY_SIZE(wrong); i++) {
		struct message messages[2] = {{.header = wrong[i]}};
		struct channel dataplane, control;

		open_both(&dataplane, &control);
		REQUIRE(channel_put(control.commands, messages));
		CU_ASSERT_EQUAL(channel_get(dataplane.commands, messages), CHANNEL_BROKEN);
		channel_close(&control);
		channel_close(&dataplane);
	}
}

TEST(another_version_is_named)
{
	uint32_t hello = CHANNEL_VERSION + 1;
	struct channel channel;
	const char *problem;
	int sockets[2];

	REQUIRE(socketpair(AF_UNIX, SOCK_SEQPACKET, 0, sockets) == 0);
	REQUIRE(write(sockets[0], &hello, sizeof(hello)) == sizeof(hello));
	problem = channel_accept(&channel, sockets[1], &config);
	CU_ASSERT(problem != NULL && strstr(problem, "another version") != NULL);
	close(sockets[0]);
	close(sockets[1]);
}
