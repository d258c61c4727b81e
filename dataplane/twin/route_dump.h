/* Reads Linux's routes, from all its tables, and gives each interface those through its twin. */
#pragma once

#include "dataplane/twin/twins.h"

/* False, with errno and with nothing changed, if the dump fails or is disturbed. */
bool route_dump(const struct twins *twins, struct tables *tables);
