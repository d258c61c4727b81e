/* The MAGs that have sessions, kept on disk so that the next run can tell them of its restart. */
#pragma once

#include "control/pmip6/lma.h"

/* Hands those of the last run to the LMA, unless the config no longer lets them in. */
void known_peers_load(struct lma *lma);
/* Does not wait for the disk: a peer that is not told finds out by its own heartbeats. */
void known_peers_store(const struct lma *lma);
