/* What the LMA's procedures share. Nothing outside this folder includes it. */
#pragma once

#include "control/pmip6/lma.h"

/* How the MAG before the last handover knew a connection, since its updates may still come. */
struct previous_mag {
	uint64_t left_ms;
	uint32_t downlink_key;
	uint8_t connection_id;
	struct ip_addr mag;
};

/* The part of a Binding Cache Entry (TS 29.275 6.4.2) that the session does not hold. */
struct binding {
	uint64_t timestamp; /* the last that was accepted */
	uint64_t interface_id; /* the UE's */
	uint8_t link_local[IPV6_ADDR_LEN]; /* the MAG's */
	struct apn_operator operator_id;
	uint32_t peer_epoch;
	uint16_t sequence;
	struct wrapping wrapping; /* TS 29.275 A.2.3: it is spoken to as it last spoke */
	bool revoking;
	uint8_t revocations_sent;
	uint16_t revocation_sequence;
	struct previous_mag previous;
};

/* A Proxy Binding Update on its way through the procedure. */
struct update {
	const struct mh_message *pbu;
	const struct mh_options *options;
	struct remote from;
	struct instant now;
	struct tunnel_ends ends; /* the Proxy-CoA is its remote end */
	struct apn_name apn_name;
	struct apn *apn;
	struct session *session; /* the one that it is about, if there is one */
	struct home_request homes[FAMILIES];
	enum cause cause; /* of a rejection, where its status does not tell */
	bool by_dhcp; /* the UE will ask for its IPv4 address by DHCP */
	bool narrowed; /* it asked for both families, and the APN has one */
};

static inline struct binding *binding_of(const struct lma *lma, const struct session *session)
{
	return &lma->bindings[session_slot(lma->sessions, session)];
}

static inline bool is_handover(const struct update *update)
{
	return update->pbu->lifetime > 0 &&
	       update->options->handoff >= HANDOFF_BETWEEN_INTERFACES &&
	       update->options->handoff <= HANDOFF_UNKNOWN;
}

static inline bool is_attach(const struct update *update)
{
	return update->pbu->lifetime > 0 && update->options->handoff == HANDOFF_NEW_INTERFACE;
}

/* A reserved handoff indicator is given no more rights than a refresh. */
static inline bool is_refresh(const struct update *update)
{
	return update->session != NULL && !is_attach(update) && !is_handover(update);
}

static inline bool is_from_serving_mag(const struct update *update, const struct session *session)
{
	return ip_addr_equal(&update->ends.remote, &session->path->ends.remote);
}

static inline uint8_t connection_id_of(const struct update *update)
{
	return update->options->present & OPT(CONNECTION_ID) ? update->options->connection_id
							     : NO_CONNECTION_ID;
}

/* registration.c */
void registration_receive(struct lma *lma, const struct mh_message *pbu, const struct remote *from,
			  struct instant now);

/* checks.c. Fills in the update from its PBU, and changes nothing else. */
enum ba_status update_check(const struct lma *lma, struct update *update);

/* admission.c. For an update that would make a new connection. */
enum ba_status update_admit(struct update *update);

/* acknowledgement.c. The lifetime is in the message's own units. */
void update_accept(struct lma *lma, const struct update *update, uint16_t lifetime);
void update_reject(struct lma *lma, const struct update *update, enum ba_status status);

/* revocation.c */
void revocation_start(struct lma *lma, struct session *session, struct instant now);
void revocation_timeout(struct lma *lma, struct session *session, struct instant now);
void revocation_receive(struct lma *lma, const struct mh_message *message,
			const struct remote *from);

/* peers.c */
void peer_note_binding(struct lma *lma, const struct update *update);
/* Where a message about a session goes. */
struct remote peer_remote(struct lma *lma, const struct session *session);
void heartbeat_receive(struct lma *lma, const struct mh_message *message, const struct remote *from,
		       struct instant now);
void binding_error_receive(struct lma *lma, const struct mh_message *message,
			   const struct remote *from);
