/* Checks a burst of output, octet by octet, with DPDK's header definitions and none of ours. */
#pragma once

#include "tools/bench/generator.h"

struct sample {
	uint8_t inner[BURST][RTE_MBUF_DEFAULT_DATAROOM]; /* as the packets went in */
};

void sample_take(struct sample *sample, const struct scenario *scenario,
		 struct rte_mbuf *const *frames);

/* What is wrong with the batch that came out, or NULL. `slots` says whom each packet was for. */
const char *sample_check(const struct sample *sample, const struct scenario *scenario,
			 const uint32_t *slots, const struct batch *out);
