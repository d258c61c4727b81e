/* Takes each Mobility Header message to its procedure. */
#include "control/pmip6/lma.h"

#include <stdlib.h>

#include "control/pmip6/binding.h"

/* Binding Errors and Parameter Problems: RFC 6275 9.3.3 asks for a limit. */
#define ERRORS_PER_S 100
#define ERROR_BURST 20

static void on_timeout(void *context, struct session *session, struct instant now)
{
	struct lma *lma = context;

	if (binding_of(lma, session)->revoking) {
		revocation_timeout(lma, session, now);
		return;
	}
	/* TS 29.275 6.1: the tunnel is torn down when the binding's lifetime expires. */
	if (session->state == SESSION_ACTIVE) {
		lma->stats.expired++;
		log_subscriber(LEVEL_DEBUG, session->nai, "lifetime expired");
	}
	session_close(lma->sessions, session);
}

static void on_revoke(void *lma, struct session *session, struct instant now)
{
	revocation_start(lma, session, now);
}

struct lma *lma_new(struct sessions *sessions, uint32_t restart_counter)
{
	struct lma *lma = must_calloc(1, sizeof(*lma));

	lma->config = &sessions->config->lma;
	lma->sessions = sessions;
	lma->protocol = (struct protocol){"pmipv6", on_timeout, on_revoke, lma};
	lma->bindings =
		must_calloc(sessions->config->dataplane.max_sessions, sizeof(struct binding));
	lma->restart_counter = restart_counter;
	lma->errors = rate_limit_make(MSEC_PER_SEC, ERRORS_PER_S, ERROR_BURST);
	return lma;
}

void lma_free(struct lma *lma)
{
	free(lma->bindings);
	free(lma);
}

/* RFC 6275 9.2. */
static void refuse_header(struct lma *lma, enum mh_result result, const struct ip_packet *packet,
			  const struct remote *from, struct instant now)
{
	const struct mh_message error = {.type = MH_BINDING_ERROR, .status = BE_UNRECOGNIZED_TYPE};

	lma->stats.drops[result == MH_UNKNOWN_TYPE ? DROP_UNEXPECTED_SIGNALLING
						   : DROP_MALFORMED_SIGNALLING]++;
	if (result == MH_MALFORMED || !rate_limit_allow(&lma->errors, now.ms))
		return;
	if (result == MH_UNKNOWN_TYPE)
		transport_send(&lma->sessions->sink, from, &error);
	else if (packet->src.family == IPV6)
		transport_send_bad_field(&lma->sessions->sink, packet, from->ends.interface,
					 result == MH_BAD_PAYLOAD_PROTO ? MH_PAYLOAD_PROTO_AT
									: MH_HEADER_LEN_AT);
}

static void dispatch(struct lma *lma, const struct mh_message *message, const struct remote *from,
		     struct instant now)
{
	if (message->type == MH_BINDING_UPDATE)
		registration_receive(lma, message, from, now);
	else if (message->type == MH_HEARTBEAT)
		heartbeat_receive(lma, message, from, now);
	else if (message->type == MH_BINDING_ERROR)
		binding_error_receive(lma, message, from);
	else if (message->type == MH_REVOCATION)
		revocation_receive(lma, message, from);
	else
		lma->stats.drops[DROP_UNEXPECTED_SIGNALLING]++;
}

void lma_receive(struct lma *lma, uint16_t interface, struct bytes bytes, struct instant now)
{
	enum drop problem = DROP_BAD_IP_HEADER;
	struct mh_message message;
	struct ip_packet packet;
	enum mh_result result;
	struct remote from;
	struct bytes mh;

	if (!ip_parse(bytes, &packet) || !ip_addr_is_routable(&packet.src) ||
	    !transport_unwrap(&packet, interface, &from, &mh, &problem)) {
		lma->stats.drops[problem]++;
		return;
	}
	result = mh_decode(mh, &message);
	if (!config_is_peer(lma->sessions->config, &packet.src)) {
		/* A stranger gets the refusal that RFC 5213 5.3.1 asks for, and nothing else. */
		lma->stats.drops[DROP_NOT_A_PEER]++;
		if (result == MH_OK && message.type == MH_BINDING_UPDATE)
			registration_receive(lma, &message, &from, now);
	} else if (result != MH_OK) {
		refuse_header(lma, result, &packet, &from, now);
	} else {
		dispatch(lma, &message, &from, now);
	}
}
