/* Reads Linux's main and local tables, and gives each interface the routes through its twin. */
#pragma once

#include "dataplane/twin/twins.h"

/* False, with errno and with nothing changed, if the dump fails or is disturbed. */
bool route_dump(const struct twins *twins, struct tables *tables);
