/* What a UE is told about its PDN when it asks through Protocol Configuration Options. */
#pragma once

#include "common/config/config.h"
#include "common/wire/pco.h"

/* Answers what was asked and no more. Empty if there is nothing to tell. */
struct pco pco_answer(const struct apn_config *apn, const struct pco *request);
