/* Next hops and their MAC addresses, as Linux knows them. */
#pragma once

#include "dataplane/table/tables.h"

#define MAX_NEIGHBORS 65536

/* Hashed a word at a time, and so aligned and with no padding of the compiler's. */
struct neighbor_key {
	uint64_t interface;
	struct ip_addr addr;
	uint8_t zero[7];
};

struct neighbor {
	/* The first eight octets of a frame to it, so that they change as one. 0 while unknown. */
	uint64_t frame_start;
	bool used; /* as a destination, since the main thread last looked */

	/* The rest is the main thread's own. */
	struct neighbor_key key;
	bool confirmed; /* Linux is sure of the MAC, or was given it */
	bool in_last_dump;
	uint32_t holders; /* routes and paths */
	LIST_ENTRY(neighbor) list;
};

/* For workers too. NULL if there is none. */
struct neighbor *neighbor_find(const struct tables *tables, uint16_t interface,
			       const struct ip_addr *addr);

/* The same, for a destination on the link that is about to get a packet. */
struct neighbor *neighbor_use(const struct tables *tables, uint16_t interface,
			      const struct ip_addr *addr);

/*
 * A held neighbour is kept fresh, and exists whether or not its MAC is known. NULL if
 * the table is full.
 */
struct neighbor *neighbor_hold(struct tables *tables, uint16_t interface,
			       const struct ip_addr *addr);
/* Takes NULL too. */
void neighbor_release(struct tables *tables, struct neighbor *neighbor);

void neighbor_learn(struct tables *tables, uint16_t interface, const struct ip_addr *addr,
		    const struct mac_addr *mac, bool confirmed);
/* Forgets the MAC. This may remove the neighbour from the list. */
void neighbor_forget(struct tables *tables, struct neighbor *neighbor);

void neighbors_free(struct tables *tables);
