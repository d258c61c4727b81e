#include "control/state/known_peers.h"

#include <errno.h>

#include "control/state/state_file.h"

static struct state_file file_of(const struct config *config)
{
	return (struct state_file){config->state_dir, "peers.json", 1};
}

static bool read_peer(const struct config *config, json_t *entry, struct remote *out)
{
	const char *interface, *local, *remote;
	int port, local_port, inner_ipv6;

	if (json_unpack(entry, "{s:s, s:s, s:s, s:i, s:i, s:b}", "interface", &interface, "local",
			&local, "remote", &remote, "port", &port, "local_port", &local_port,
			"inner_ipv6", &inner_ipv6) != 0 ||
	    !ip_addr_parse(local, &out->ends.local) || !ip_addr_parse(remote, &out->ends.remote) ||
	    out->ends.local.family != out->ends.remote.family ||
	    !config_is_peer(config, &out->ends.remote))
		return false;
	out->wrapping = (struct wrapping){(uint16_t)local_port, (uint16_t)port, inner_ipv6};
	for (size_t i = 0; i < config->interface_count; i++) {
		out->ends.interface = (uint16_t)i;
		if (strcmp(config->interfaces[i].name, interface) == 0)
			return config_has_address(&config->interfaces[i], &out->ends.local);
	}
	return false;
}

void known_peers_load(struct lma *lma)
{
	const struct config *config = lma->sessions->config;
	struct state_file file = file_of(config);
	json_t *record, *entry;
	struct remote peer = {0};
	size_t index;

	if (!state_file_load(&file, &record))
		return;
	if (record == NULL)
		log_warning("%s/%s is damaged, so no peer is told of this restart", file.folder,
			    file.name);
	json_array_foreach(json_object_get(record, "peers"), index, entry)
		if (read_peer(config, entry, &peer))
			lma_add_former_peer(lma, &peer);
	json_decref(record);
}

static json_t *write_peer(const struct config *config, const struct remote *peer)
{
	return json_pack("{s:s, s:s, s:s, s:i, s:i, s:b}", "interface",
			 config->interfaces[peer->ends.interface].name, "local",
			 ip_addr_text(&peer->ends.local).str, "remote",
			 ip_addr_text(&peer->ends.remote).str, "port", peer->wrapping.remote_port,
			 "local_port", peer->wrapping.local_port, "inner_ipv6",
			 peer->wrapping.inner_ipv6);
}

void known_peers_store(const struct lma *lma)
{
	const struct config *config = lma->sessions->config;
	struct state_file file = file_of(config);
	json_t *list = json_array(), *record = json_pack("{s:o}", "peers", list);

	for (size_t i = 0; i < paths_used(&lma->sessions->paths); i++)
		if (lma->peers[i].has_sessions)
			json_array_append_new(list, write_peer(config, &lma->peers[i].remote));
	/*
	 * Those that are still being told of this restart, unless they are back and
	 * listed above.
	 */
	for (size_t i = 0; i < lma->former_peer_count; i++)
		if (path_find(&lma->sessions->paths, &lma->former_peers[i].ends) == NULL)
			json_array_append_new(list, write_peer(config, &lma->former_peers[i]));
	if (!state_file_store(&file, record, false))
		log_warning("cannot write %s/%s: %s", file.folder, file.name, strerror(errno));
	json_decref(record);
}
