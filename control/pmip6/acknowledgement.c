/* The Proxy Binding Acknowledgement: the tables of TS 29.275 5.1.1.2 to 5.4.1.2. */
#include "control/access/pco_answer.h"
#include "control/pmip6/binding.h"

/* RFC 5213 5.3.6: what every acknowledgement copies, with zeros for what the update lacked. */
static struct mh_message echo(const struct update *update, enum ba_status status)
{
	const uint32_t copied = OPT(LINK_LAYER_ID) | OPT(TIMESTAMP) | OPT(APN) | OPT(CONNECTION_ID);
	struct mh_message pba = {
		.type = MH_BINDING_ACK,
		.status = (uint8_t)status,
		.flags = BA_PROXY,
		.sequence = update->pbu->sequence,
		.options = *update->options,
	};

	pba.options.present &= copied;
	pba.options.present |= OPT(MN_ID) | OPT(HANDOFF) | OPT(ACCESS_TYPE);
	if (!(update->options->present & OPT(MN_ID)))
		pba.options.mn_id_subtype = MN_ID_NAI;
	return pba;
}

static enum cause cause_of(enum ba_status status)
{
	switch (status) {
	case BA_MISSING_MN_IDENTIFIER_OPTION:
	case BA_MISSING_HOME_NETWORK_PREFIX_OPTION:
	case BA_MISSING_HANDOFF_INDICATOR_OPTION:
	case BA_MISSING_ACCESS_TECH_TYPE_OPTION:
	case BA_GRE_KEY_OPTION_REQUIRED:
		return CAUSE_MANDATORY_IE_MISSING;
	case BA_NOT_AUTHORIZED_FOR_HOME_NETWORK_PREFIX:
	case BA_BCE_PBU_PREFIX_SET_DO_NOT_MATCH:
	case BA_NOT_AUTHORIZED_FOR_IPV4_HOME_ADDRESS:
		return CAUSE_MANDATORY_IE_INCORRECT;
	case BA_NOT_AUTHORIZED_FOR_IPV4_MOBILITY_SERVICE:
	case BA_NOT_AUTHORIZED_FOR_IPV6_MOBILITY_SERVICE:
		return CAUSE_PDN_TYPE_NOT_SUPPORTED;
	case BA_SERVICE_AUTHORIZATION_FAILED:
		return CAUSE_UNKNOWN_APN;
	case BA_INSUFFICIENT_RESOURCES:
		return CAUSE_NO_RESOURCES;
	default:
		return CAUSE_PMIP_REASON;
	}
}

void update_reject(struct lma *lma, const struct update *update, enum ba_status status)
{
	const struct mh_options *asked = update->options;
	struct mh_message pba = echo(update, status);
	struct mh_options *options = &pba.options;

	options->present |= OPT(ERROR_CODE) | (asked->present & OPT(LINK_LOCAL));
	options->error_code = update->cause != CAUSE_NONE ? update->cause : cause_of(status);
	/* RFC 5844 3.1.2.6. */
	if ((asked->present & OPT(HOME_PREFIX)) || !(asked->present & OPT(IPV4_REQUEST)))
		options->present |= OPT(HOME_PREFIX);
	if (asked->present & OPT(IPV4_REQUEST)) {
		options->present |= OPT(IPV4_REPLY);
		options->ipv4_reply = asked->ipv4_request;
		options->ipv4_reply.status =
			status == BA_NOT_AUTHORIZED_FOR_IPV4_HOME_ADDRESS ||
					status == BA_NOT_AUTHORIZED_FOR_IPV4_MOBILITY_SERVICE
				? IPV4_REPLY_PROHIBITED
				: IPV4_REPLY_UNSPECIFIED;
	}
	/* RFC 5213 5.5 and RFC 6275 9.5.1: the MAG learns what it must catch up with. */
	if (status == BA_TIMESTAMP_MISMATCH || status == BA_TIMESTAMP_LOWER_THAN_PREV_ACCEPTED)
		options->timestamp = mh_timestamp(update->now.unix_ns);
	if (status == BA_SEQUENCE_NUMBER_OUT_OF_WINDOW)
		pba.sequence = binding_of(lma, update->session)->sequence;
	/* An update with no P flag is a mobile node's own, and gets a plain acknowledgement. */
	if (status == BA_HOME_REGISTRATION_NOT_SUPPORTED) {
		pba.flags = 0;
		options->present = 0;
	}
	lma->stats.rejections[status]++;
	log_subscriber(LEVEL_INFO, asked->mn_id, "update from %s rejected with %d, %s",
		       ip_addr_text(&update->from.ends.remote).str, status,
		       ba_status_name((uint8_t)status));
	transport_send(&lma->sessions->sink, &update->from, &pba);
}

static void put_ipv4(const struct update *update, struct mh_options *options)
{
	uint32_t addr = (uint32_t)update->homes[IPV4].home;
	const struct pool *pool = apn_pool_of(update->apn, IPV4, addr);

	options->present |= OPT(IPV4_REPLY);
	options->ipv4_reply = update->options->ipv4_request;
	options->ipv4_reply.status = IPV4_REPLY_SUCCESS;
	options->ipv4_reply.addr = addr;
	if (pool == NULL)
		return; /* a deregistration of an address that the session did not have */
	options->ipv4_reply.prefix_len = pool->config->prefix.len;
	options->present |= OPT(IPV4_ROUTER);
	options->ipv4_router = pool_ipv4_router(pool->config);
}

static void put_ipv6(const struct update *update, const struct binding *binding,
		     struct mh_options *options)
{
	options->present |= OPT(HOME_PREFIX);
	options->prefix.len = HOME_PREFIX_LEN;
	options->prefix.upper = update->homes[IPV6].home;
	options->prefix.interface_id = binding->interface_id;
	/* The tables have it wherever there is a prefix, except at deletion. */
	if (update->pbu->lifetime > 0 || (update->options->present & OPT(LINK_LOCAL)))
		options->present |= OPT(LINK_LOCAL);
	memcpy(options->link_local, binding->link_local, IPV6_ADDR_LEN);
}

/* What only a living connection is told. */
static void put_grant(const struct update *update, struct mh_options *options)
{
	const struct apn_config *apn = update->apn->config;

	options->present |= OPT(GRE_KEY) | OPT(CHARGING_ID);
	options->gre_key = update->session->uplink_key;
	options->charging_id = update->session->charging_id;
	if (update->narrowed) {
		options->present |= OPT(PDN_TYPE);
		options->pdn_type = update->homes[IPV4].wanted ? PDN_TYPE_IPV4 : PDN_TYPE_IPV6;
		options->pdn_type_cause = CAUSE_NETWORK_PREFERENCE;
	}
	if (update->by_dhcp)
		options->present |= OPT(DHCPV4);
	options->apn_restriction = apn->restriction;
	if (apn->restriction != 0)
		options->present |= OPT(APN_RESTRICTION);
	options->pco = pco_answer(apn, &update->options->pco);
	if (options->pco.len > 0)
		options->present |= OPT(PCO);
	options->additional_pco = pco_answer(apn, &update->options->additional_pco);
	if (options->additional_pco.len > 0)
		options->present |= OPT(ADDITIONAL_PCO);
}

void update_accept(struct lma *lma, const struct update *update, uint16_t lifetime)
{
	/* RFC 5845 7.4: the tunnel is plain GRE, whatever the T flag asks for. */
	bool wanted_tlv = lifetime > 0 && (update->pbu->flags & BU_TLV_HEADER);
	struct mh_message pba = echo(
		update, wanted_tlv ? BA_GRE_TUNNELING_BUT_TLV_HEADER_NOT_SUPPORTED : BA_ACCEPTED);

	pba.lifetime = lifetime;
	if (update->homes[IPV4].wanted)
		put_ipv4(update, &pba.options);
	if (update->homes[IPV6].wanted)
		put_ipv6(update, binding_of(lma, update->session), &pba.options);
	if (lifetime > 0)
		put_grant(update, &pba.options);
	transport_send(&lma->sessions->sink, &update->from, &pba);
}
