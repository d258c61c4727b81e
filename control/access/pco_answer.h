/* What a UE is told about its PDN when it asks through Protocol Configuration Options. */
#pragma once

#include "common/config/config.h"
#include "common/wire/pco.h"

/* Answers what was asked and no more, in `buffer`. Empty if there is nothing to tell. */
struct bytes pco_answer(const struct apn_config *apn, struct bytes request,
			uint8_t buffer[PCO_MAX_LEN]);
