/* What the two processes say to each other. Any change here needs a new CHANNEL_VERSION. */
#pragma once

#include "common/channel/drops.h"
#include "common/config/config.h"

#define CHANNEL_VERSION 1

#define CHANNEL_MAX_PATHS 16384
#define CHANNEL_MAX_PACKET 2560 /* the longest Mobility Header, and the headers before it */

enum message_type {
	/* Commands, from control. The data plane carries them out in order. */
	MSG_CLEAR, /* forget every session and path */
	MSG_FILLED, /* every session has been sent: from now on an unknown key is unknown */
	MSG_PATH_SET,
	MSG_PATH_DELETE, /* id */
	MSG_SESSION_SET,
	MSG_SESSION_DELETE, /* id, the slot */
	MSG_USAGE_QUERY, /* id, the slot: report its usage now */
	MSG_STATS_QUERY,
	MSG_SYNC, /* id, which comes back once all before it is done and reported */
	MSG_PACKET, /* also the only message on the signalling ring */
	/* Reports, from the data plane. */
	MSG_USAGE,
	MSG_STATS,
	MSG_SYNCED,
	MESSAGE_TYPES,
};

/* The two ends of a tunnel, which all sessions of one peer share. */
struct tunnel_ends {
	uint16_t interface;
	struct ip_addr local, remote;
};

/* A path's ends do not change while a session uses it. */
struct path_message {
	uint32_t path;
	struct tunnel_ends ends;
};

/* Makes the session in a slot, or changes its tunnel and homes. */
struct session_message {
	uint64_t id;
	uint64_t home[FAMILIES];
	uint32_t slot;
	uint32_t uplink_key;
	uint32_t downlink_key;
	uint16_t path;
	uint16_t interface; /* of its PDN */
};

enum direction {
	UPLINK,
	DOWNLINK,
};
#define DIRECTIONS 2

struct traffic {
	uint64_t packets;
	uint64_t bytes;
};

/* What a session carried since its last report, so that control just adds. */
struct usage_message {
	uint64_t id;
	struct traffic traffic[DIRECTIONS];
};

struct stats_message {
	struct traffic traffic[DIRECTIONS];
	uint64_t icmp_sent;
	uint64_t icmp_limited;
	uint64_t drops[DROPS];
	struct {
		struct traffic rx, tx;
	} interfaces[CONFIG_MAX_INTERFACES];
};

/* A whole IP packet. Only the octets that it has are sent. */
struct packet_message {
	uint16_t interface;
	uint8_t data[CHANNEL_MAX_PACKET];
};

struct message_header {
	uint32_t type;
	uint32_t len; /* of the body */
};

struct message {
	struct message_header header;
	union {
		uint64_t id;
		struct path_message path;
		struct session_message session;
		struct usage_message usage;
		struct stats_message stats;
		struct packet_message packet;
	};
};

/* The low bits of an uplink key that we choose are its session's slot. */
static inline uint32_t key_slot_mask(uint32_t max_sessions)
{
	return max_sessions <= 1 ? 0 : UINT32_MAX >> __builtin_clz(max_sessions - 1);
}

static inline struct bytes message_packet(const struct message *message)
{
	return (struct bytes){message->packet.data,
			      message->header.len - offsetof(struct packet_message, data)};
}

/* Sets the header for a type of fixed length. The body is the caller's to fill. */
void message_init(struct message *message, enum message_type type);
/* `packet` is at most CHANNEL_MAX_PACKET octets. */
void message_init_packet(struct message *message, uint16_t interface, struct bytes packet);
bool message_header_valid(const struct message_header *header);

/* Where protocol code sends its commands: the channel in the gateway, a recorder in tests. */
struct message_sink {
	void (*send)(void *context, const struct message *message);
	void *context;
};

void message_send_id(const struct message_sink *sink, enum message_type type, uint64_t id);
