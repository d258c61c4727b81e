/*
 * The data plane's end of the channel. It serves one control process at a time, and goes on
 * forwarding with the sessions that it has while there is none.
 */
#pragma once

#include "dataplane/dataplane.h"

struct link *link_new(struct dataplane *dataplane);
void link_free(struct link *link);

/* Passes on a packet from HANDOFF_SIGNALLING. Control is woken by the next link_work(). */
void link_deliver(struct link *link, struct rte_mbuf *frame);

/* Carries out commands and reports usage. Returns whether there is more to do soon. */
bool link_work(struct link *link, uint64_t now_ms);
