/* Keeps the tables' routes and neighbours equal to those that Linux has on the twins. */
#pragma once

#include "dataplane/twin/twins.h"

struct mirror *mirror_new(struct dataplane *dataplane);
void mirror_free(struct mirror *mirror);
