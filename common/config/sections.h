/* The longer sections of the file, each in a source file of its own. */
#pragma once

#include "common/config/node.h"

void read_interfaces(struct node list, struct config *config);
/* Needs the dataplane and interfaces sections. */
void read_apns(struct node list, struct config *config);

/* A prefix with no host bits. */
struct ip_prefix read_network(struct node node);
