#include "dataplane/table/paths.h"

#include "common/net/ip.h"

static void set_next_hop(struct tables *tables, struct path *path, const struct ip_addr *next_hop)
{
	struct neighbor *old = path->next_hop;

	shared_store(path->next_hop, next_hop != NULL
					     ? neighbor_hold(tables, path->ends.interface, next_hop)
					     : NULL);
	neighbor_release(tables, old);
}

static void reroute(struct tables *tables, struct path *path)
{
	set_next_hop(tables, path,
		     route_next_hop(&tables->interfaces[path->ends.interface], &path->ends.remote));
}

static void write_template(struct path *path, const struct interface *interface)
{
	enum family family = path->ends.remote.family;
	uint8_t *end = path->template + PATH_TEMPLATE_LEN;
	uint8_t *ip = end - tunnel_overhead(family);
	struct ether_hdr *ether = (struct ether_hdr *)ip - 1;
	struct gre_keyed_hdr *gre = (struct gre_keyed_hdr *)end - 1;

	memcpy(ether->src, &interface->mac, MAC_LEN);
	ether->type = htobe16(family_ether_type(family));
	ip_write_header(ip, &path->ends.local, &path->ends.remote, IPPROTO_GRE, 0);
	gre->flags = htobe16(GRE_KEY);
	if (family == IPV4) {
		struct ipv4_hdr *v4 = (void *)ip;

		/* Routers may fragment it, so a narrow link on the way loses nothing. */
		v4->fragment = v4->total_len = v4->checksum = 0;
		path->ipv4_sum = checksum_fold(checksum_sum(v4, sizeof(*v4)));
	}
}

bool path_set(struct tables *tables, const struct path_message *message)
{
	const struct tunnel_ends *ends = &message->ends;
	const struct interface *interface;
	struct path *path;

	if (message->path >= CHANNEL_MAX_PATHS ||
	    ends->interface >= tables->config->interface_count || ends->remote.family > IPV6 ||
	    ends->local.family != ends->remote.family)
		return false;
	path = &tables->paths[message->path];
	if (path->in_use)
		return false;

	interface = &tables->interfaces[ends->interface];
	*path = (struct path){
		.mtu = (uint16_t)(interface->mtu - tunnel_overhead(ends->remote.family)),
		.in_use = true,
		.ends = *ends,
	};
	write_template(path, interface);
	reroute(tables, path);
	tables->paths_used = MAX(tables->paths_used, message->path + 1);
	return true;
}

bool path_delete(struct tables *tables, uint64_t number)
{
	if (number >= CHANNEL_MAX_PATHS || !tables->paths[number].in_use)
		return false;
	/* A worker may have read a session just before the handover that left this path unused. */
	grace_wait(&tables->grace);
	set_next_hop(tables, &tables->paths[number], NULL);
	tables->paths[number].in_use = false;
	return true;
}

void paths_clear(struct tables *tables)
{
	for (uint32_t i = 0; i < tables->paths_used; i++)
		path_delete(tables, i);
}

void paths_reroute(struct tables *tables, uint16_t interface)
{
	for (uint32_t i = 0; i < tables->paths_used; i++) {
		struct path *path = &tables->paths[i];

		if (path->in_use && path->ends.interface == interface)
			reroute(tables, path);
	}
}
