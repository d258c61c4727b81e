#include "common/channel/messages.h"

#include <assert.h>

/* For a packet, the length of an empty one. */
static const uint32_t body_len[MESSAGE_TYPES] = {
	[MSG_PATH_SET] = sizeof(struct path_message),
	[MSG_PATH_DELETE] = sizeof(uint64_t),
	[MSG_SESSION_SET] = sizeof(struct session_message),
	[MSG_SESSION_DELETE] = sizeof(uint64_t),
	[MSG_USAGE_QUERY] = sizeof(uint64_t),
	[MSG_SYNC] = sizeof(uint64_t),
	[MSG_PACKET] = offsetof(struct packet_message, data),
	[MSG_USAGE] = sizeof(struct usage_message),
	[MSG_STATS] = sizeof(struct stats_message),
	[MSG_SYNCED] = sizeof(uint64_t),
};

void message_init(struct message *message, enum message_type type)
{
	message->header = (struct message_header){type, body_len[type]};
}

void message_init_packet(struct message *message, uint16_t interface, struct bytes packet)
{
	assert(packet.len <= CHANNEL_MAX_PACKET);
	message_init(message, MSG_PACKET);
	message->header.len += (uint32_t)packet.len;
	message->packet.interface = interface;
	memcpy(message->packet.data, packet.data, packet.len);
}

bool message_header_valid(const struct message_header *header)
{
	if (header->type == MSG_PACKET)
		return header->len >= body_len[MSG_PACKET] &&
		       header->len <= sizeof(struct packet_message);
	return header->type < MESSAGE_TYPES && header->len == body_len[header->type];
}

void message_send_id(const struct message_sink *sink, enum message_type type, uint64_t id)
{
	struct message message;

	message_init(&message, type);
	message.id = id;
	sink->send(sink->context, &message);
}
