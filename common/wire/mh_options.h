/* Mobility options (RFC 6275 6.2), with the 3GPP elements of TS 29.275 clause 12 among them. */
#pragma once

#include "common/net/addr.h"
#include "common/wire/elements.h"
#include "common/wire/pco.h"

#define MH_OPTION_VENDOR 19 /* RFC 5094 3 */

/* The options that we know, in the order in which they are written. Not their wire numbers. */
enum mh_option {
	OPT_MN_ID,
	OPT_HOME_PREFIX,
	OPT_LINK_LOCAL,
	OPT_HANDOFF,
	OPT_ACCESS_TYPE,
	OPT_LINK_LAYER_ID,
	OPT_TIMESTAMP,
	OPT_GRE_KEY,
	OPT_IPV4_REQUEST,
	OPT_IPV4_REPLY,
	OPT_IPV4_ROUTER,
	OPT_APN,
	OPT_ALTERNATE_COA,
	OPT_RESTART_COUNTER,
	OPT_PDN_TYPE,
	OPT_DHCPV4,
	OPT_PCO,
	OPT_ADDITIONAL_PCO,
	OPT_ERROR_CODE,
	OPT_CHARGING_ID,
	OPT_APN_RESTRICTION,
	OPT_CONNECTION_ID,
	MH_OPTIONS,
};
#define OPT(name) (1U << OPT_##name)

#define MN_ID_NAI 1 /* RFC 4283 3 */
#define NAI_MAX_LEN 254

/* RFC 5213 8.4. */
enum handoff {
	HANDOFF_NEW_INTERFACE = 1,
	HANDOFF_BETWEEN_INTERFACES = 2,
	HANDOFF_BETWEEN_MAGS = 3,
	HANDOFF_UNKNOWN = 4,
	HANDOFF_NONE = 5,
};

#define ACCESS_TYPE_EUTRAN 8

/* RFC 5844 3.3.2. */
enum ipv4_reply_status {
	IPV4_REPLY_SUCCESS = 0,
	IPV4_REPLY_UNSPECIFIED = 128,
	IPV4_REPLY_PROHIBITED = 129,
};

/* TS 29.275 12.1.1.3. */
enum pdn_type {
	PDN_TYPE_IPV4 = 1,
	PDN_TYPE_IPV6 = 2,
};

/* TS 29.274 8.4. A serving gateway passes these on to the MME (TS 29.275 12.1.1.1). */
enum cause {
	CAUSE_NONE = 0,
	CAUSE_NETWORK_PREFERENCE = 18,
	CAUSE_MANDATORY_IE_INCORRECT = 69,
	CAUSE_MANDATORY_IE_MISSING = 70,
	CAUSE_NO_RESOURCES = 73,
	CAUSE_UNKNOWN_APN = 78,
	CAUSE_PDN_TYPE_NOT_SUPPORTED = 83,
	CAUSE_POOL_EMPTY = 84,
	CAUSE_AUTHENTICATION_FAILED = 92,
	CAUSE_APN_RESTRICTION = 104,
	CAUSE_PMIP_REASON = 112,
	CAUSE_APN_CONGESTION = 113,
};

/* Numbers and addresses are in host order. A field counts only if its option is `present`. */
struct mh_options {
	uint32_t present; /* OPT() bits */
	uint8_t mn_id_subtype;
	struct bytes mn_id;
	struct {
		uint8_t len;
		uint64_t upper;
		uint64_t interface_id; /* TS 29.275 5.1.1.2 */
	} prefix;
	uint8_t link_local[IPV6_ADDR_LEN];
	uint8_t handoff;
	uint8_t access_type;
	struct bytes link_layer_id;
	uint64_t timestamp;
	uint32_t gre_key;
	struct {
		uint8_t status; /* of a reply */
		uint8_t prefix_len;
		uint32_t addr;
	} ipv4_request, ipv4_reply;
	uint32_t ipv4_router;
	struct bytes apn; /* as on the wire */
	uint8_t alternate_coa[IPV6_ADDR_LEN];
	uint32_t restart_counter;
	uint8_t pdn_type, pdn_type_cause;
	struct pco pco, additional_pco;
	uint8_t error_code;
	uint32_t charging_id;
	uint8_t apn_restriction;
	uint8_t connection_id;
	struct elements elements; /* are only read, and need no bit in `present` */
};

/*
 * Reads to the end. Unknown options are skipped, and of a repeated one only the first counts
 * (TS 29.275 5.1.1.1). False if one is cut short or has the wrong length.
 */
bool mh_options_read(struct reader *reader, struct mh_options *out);

/* These two align from the writer's start, which must be that of the Mobility Header. */
void mh_options_write(struct writer *writer, const struct mh_options *options);
void mh_pad(struct writer *writer, size_t multiple, size_t offset);
