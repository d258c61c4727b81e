/* What each command from control does. */
#pragma once

#include "dataplane/dataplane.h"

/* Reports go to the tables' sink. False if the command makes no sense. */
bool command_run(struct dataplane *dataplane, const struct message *command);
