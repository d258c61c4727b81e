/*
 * The Mobility Header (RFC 6275 6.1) and the messages of PMIPv6: bytes to structs and back.
 * A decoded message points into the bytes that it came from.
 */
#pragma once

#include "common/wire/mh_options.h"

#define MH_MAX_LEN 2048
#define MH_LIFETIME_UNIT_S 4

/* Offsets of the common fields, for the checksum and for ICMPv6 pointers. */
#define MH_PAYLOAD_PROTO_AT 0
#define MH_HEADER_LEN_AT 1
#define MH_CHECKSUM_AT 4

enum mh_type {
	MH_BINDING_UPDATE = 5,
	MH_BINDING_ACK = 6,
	MH_BINDING_ERROR = 7,
	MH_HEARTBEAT = 13,
	MH_REVOCATION = 16,
};

enum mh_flag {
	BU_ACKNOWLEDGE = 0x8000,
	BU_PROXY = 0x0200,
	BU_FORCE_UDP = 0x0100,
	BU_TLV_HEADER = 0x0080,
	BA_PROXY = 0x20,
	HEARTBEAT_UNSOLICITED = 0x0002,
	HEARTBEAT_RESPONSE = 0x0001,
	REVOCATION_PROXY = 0x8000,
};

/* RFC 6275 6.1.8, RFC 5149 6, RFC 5213 8.9, RFC 5844 3.3.5, RFC 5845 6.4. */
#define BA_STATUSES(X)                                   \
	X(ACCEPTED, 0)                                   \
	X(GRE_TUNNELING_BUT_TLV_HEADER_NOT_SUPPORTED, 3) \
	X(ADMINISTRATIVELY_PROHIBITED, 129)              \
	X(INSUFFICIENT_RESOURCES, 130)                   \
	X(HOME_REGISTRATION_NOT_SUPPORTED, 131)          \
	X(SEQUENCE_NUMBER_OUT_OF_WINDOW, 135)            \
	X(SERVICE_AUTHORIZATION_FAILED, 151)             \
	X(PROXY_REG_NOT_ENABLED, 152)                    \
	X(NOT_LMA_FOR_THIS_MOBILE_NODE, 153)             \
	X(MAG_NOT_AUTHORIZED_FOR_PROXY_REG, 154)         \
	X(NOT_AUTHORIZED_FOR_HOME_NETWORK_PREFIX, 155)   \
	X(TIMESTAMP_MISMATCH, 156)                       \
	X(TIMESTAMP_LOWER_THAN_PREV_ACCEPTED, 157)       \
	X(MISSING_HOME_NETWORK_PREFIX_OPTION, 158)       \
	X(BCE_PBU_PREFIX_SET_DO_NOT_MATCH, 159)          \
	X(MISSING_MN_IDENTIFIER_OPTION, 160)             \
	X(MISSING_HANDOFF_INDICATOR_OPTION, 161)         \
	X(MISSING_ACCESS_TECH_TYPE_OPTION, 162)          \
	X(GRE_KEY_OPTION_REQUIRED, 163)                  \
	X(NOT_AUTHORIZED_FOR_IPV4_MOBILITY_SERVICE, 170) \
	X(NOT_AUTHORIZED_FOR_IPV4_HOME_ADDRESS, 171)     \
	X(NOT_AUTHORIZED_FOR_IPV6_MOBILITY_SERVICE, 172)

enum ba_status {
#define X(name, code) BA_##name = (code),
	BA_STATUSES(X)
#undef X
};
#define BA_FIRST_REJECTION 128

#define BE_UNRECOGNIZED_TYPE 2 /* RFC 6275 6.1.9 */

/* RFC 5846 5.1, 5.2. */
enum revocation_type {
	REVOCATION_INDICATION = 1,
	REVOCATION_ACK = 2,
};
#define REVOCATION_TRIGGER_ADMINISTRATIVE 1
#define REVOCATION_SUCCESS 0
#define REVOCATION_NO_BINDING 128

/* Each type uses the fixed fields that it has, and leaves the others zero. */
struct mh_message {
	uint8_t type;
	uint8_t revocation_type;
	uint8_t status; /* the trigger, in a revocation indication */
	uint16_t flags;
	uint16_t lifetime; /* in units of MH_LIFETIME_UNIT_S */
	uint32_t sequence;
	struct mh_options options;
};

/* The failures of RFC 6275 9.2 that each have a reaction of their own. */
enum mh_result {
	MH_OK,
	MH_MALFORMED,
	MH_UNKNOWN_TYPE,
	MH_BAD_PAYLOAD_PROTO,
	MH_HEADER_TOO_SHORT,
};

/* The checksum belongs to the transport: it is not read, and is written as zero. */
enum mh_result mh_decode(struct bytes buffer, struct mh_message *out);
/* Returns the length, or 0 if the message does not fit. */
size_t mh_encode(const struct mh_message *message, uint8_t buffer[MH_MAX_LEN]);

const char *ba_status_name(uint8_t status);

/* RFC 5213 8.8: seconds since 1970 in 48 bits, and their fraction in 16. */
uint64_t mh_timestamp(uint64_t unix_ns);
