/* Deletion that the LMA starts: TS 29.275 5.5. */
#include "control/pmip6/binding.h"

/* RFC 5846 11: InitMINDelayBRIs, which doubles, and BRIMaxRetriesNumber. */
#define FIRST_WAIT_MS 1000ULL
#define RETRIES 1

/* Table 5.5.1.1-2. */
static void send_indication(struct lma *lma, const struct session *session)
{
	const struct binding *binding = binding_of(lma, session);
	struct remote to = peer_remote(lma, session);
	uint8_t apn[UINT8_MAX];
	struct writer apn_writer = writer_of(apn, sizeof(apn));
	struct mh_message bri = {
		.type = MH_REVOCATION,
		.revocation_type = REVOCATION_INDICATION,
		.status = REVOCATION_TRIGGER_ADMINISTRATIVE,
		.flags = REVOCATION_PROXY,
		.sequence = binding->revocation_sequence,
		.options.present = OPT(MN_ID) | OPT(APN),
		.options.mn_id_subtype = MN_ID_NAI,
		.options.mn_id = session->nai,
		.options.prefix = {.len = HOME_PREFIX_LEN, .upper = session->home[IPV6]},
		.options.ipv4_request.addr = (uint32_t)session->home[IPV4],
		.options.connection_id = session->connection_id,
	};

	apn_encode(&apn_writer, session->apn->config->name, &binding->operator_id);
	bri.options.apn = writer_bytes(&apn_writer);
	if (session->home[IPV6] != 0)
		bri.options.present |= OPT(HOME_PREFIX);
	if (session->home[IPV4] != 0) {
		bri.options.present |= OPT(IPV4_REQUEST);
		bri.options.ipv4_request.prefix_len =
			apn_pool_of(session->apn, IPV4, session->home[IPV4])->config->prefix.len;
	}
	if (session->connection_id != NO_CONNECTION_ID)
		bri.options.present |= OPT(CONNECTION_ID);
	transport_send(&lma->sessions->sink, &to, &bri);
}

/* The first indication goes by the timer too, which paces those of a mass deletion. */
void revocation_start(struct lma *lma, struct session *session, struct instant now)
{
	binding_of(lma, session)->revoking = true;
	lma->stats.revoked++;
	session_rest(lma->sessions, session);
	session_set_timer(lma->sessions, session, now.ms);
}

void revocation_timeout(struct lma *lma, struct session *session, struct instant now)
{
	struct binding *binding = binding_of(lma, session);

	/* RFC 5846 6.3: with no answer to the last try, the binding is released all the same. */
	if (binding->revocations_sent > RETRIES) {
		session_close(lma->sessions, session);
		return;
	}
	if (binding->revocations_sent == 0)
		binding->revocation_sequence = ++lma->revocation_sequence;
	lma->revoking[binding->revocation_sequence] = session_slot(lma->sessions, session);
	send_indication(lma, session);
	session_set_timer(lma->sessions, session,
			  now.ms + (FIRST_WAIT_MS << binding->revocations_sent++));
}

void revocation_receive(struct lma *lma, const struct mh_message *message,
			const struct remote *from)
{
	struct session *session = &lma->sessions->slots[lma->revoking[message->sequence]];
	struct binding *binding = binding_of(lma, session);

	if (message->revocation_type != REVOCATION_ACK || session->state != SESSION_RESTING ||
	    session->protocol != &lma->protocol || binding->revocations_sent == 0 ||
	    binding->revocation_sequence != message->sequence ||
	    !ip_addr_equal(&from->ends.remote, &session->path->ends.remote)) {
		lma->stats.drops[DROP_UNEXPECTED_SIGNALLING]++;
		return;
	}
	/*
	 * No more tries. It rests until its timer is due, to turn away updates still
	 * on their way.
	 */
	binding->revocations_sent = RETRIES + 1;
}
