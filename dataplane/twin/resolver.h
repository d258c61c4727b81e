/*
 * Linux sees none of the forwarded traffic, so it must be asked to resolve next hops and to keep
 * them fresh. A packet waits here until the answer comes.
 */
#pragma once

#include "dataplane/dataplane.h"

#define RESOLVER_MAX_WAITING 512 /* for each interface */

struct resolver *resolver_new(struct dataplane *dataplane);
void resolver_free(struct resolver *resolver);

/*
 * Routes and sends an IP packet that has room for an Ethernet header in front of it, as in a
 * frame from HANDOFF_UNRESOLVED. Its `port` names the interface. The caller wakes the workers.
 */
void resolver_send(struct resolver *resolver, struct rte_mbuf *frame);

/* After routes or neighbours have changed. */
void resolver_retry(struct resolver *resolver);
/* Call it often: it keeps its own pace. */
void resolver_tick(struct resolver *resolver, uint64_t now_ms);
