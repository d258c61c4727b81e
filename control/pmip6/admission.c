/* Whether an APN's policy admits a new PDN connection. */
#include "control/pmip6/binding.h"

/* TS 23.003 19.3.6: the realm of a UE that is known only by its IMEI. */
#define EMERGENCY_REALM "@sos.invalid"

static bool is_unauthenticated(const struct mh_options *options)
{
	size_t len = strlen(EMERGENCY_REALM);
	struct bytes nai = options->mn_id;

	return options->elements.of[ELEMENT_UNAUTHENTICATED_IMSI].len > 0 ||
	       (nai.len >= len &&
		strncasecmp((const char *)nai.data + nai.len - len, EMERGENCY_REALM, len) == 0);
}

/* TS 29.274 8.57: the two restrictions may add up to 4, and 0 on either side admits anything. */
static bool restrictions_agree(unsigned int strictest_held, unsigned int of_apn)
{
	return strictest_held == 0 || of_apn == 0 || strictest_held + of_apn <= APN_RESTRICTION_MAX;
}

static enum ba_status refuse(struct update *update, enum ba_status status, enum cause cause)
{
	update->cause = cause;
	return status;
}

enum ba_status update_admit(struct update *update)
{
	const struct apn_config *apn = update->apn->config;

	if (!apn->emergency && is_unauthenticated(update->options))
		return refuse(update, BA_SERVICE_AUTHORIZATION_FAILED, CAUSE_AUTHENTICATION_FAILED);
	if (!apn->emergency && !restrictions_agree(element_number(&update->options->elements,
								  ELEMENT_MAX_APN_RESTRICTION),
						   apn->restriction))
		return refuse(update, BA_ADMINISTRATIVELY_PROHIBITED, CAUSE_APN_RESTRICTION);
	return BA_ACCEPTED;
}
