#include "dataplane/slow/errors.h"

#include <rte_cycles.h>

#include "common/net/icmp.h"
#include "dataplane/fast/steps.h"

_Static_assert(RTE_PKTMBUF_HEADROOM >= ICMP_ERROR_HEADROOM + PATH_TEMPLATE_LEN,
	       "an error and its tunnel's headers go in front of the packet");

struct refusal {
	struct rte_mbuf *frame;
	struct bytes about;
	enum drop reason;
	uint16_t mtu;
	size_t max_len; /* of the error */
};

/* RFC 1191 4: only a sender that forbade fragmentation is told the MTU. */
static bool wants_error(const struct ip_packet *about, enum drop reason)
{
	const struct ipv4_hdr *v4 = (const void *)about->whole.data;

	return icmp_error_allowed(about) && (reason != DROP_TOO_BIG || about->src.family == IPV6 ||
					     (v4->fragment & RTE_BE16(IPV4_DONT_FRAGMENT)));
}

static const struct ip_addr *error_source(const struct interface *interface,
					  const struct ip_packet *about, enum drop reason)
{
	const struct ip_prefix *own = config_address_toward(interface->config, &about->src);

	if (reason == DROP_UNKNOWN_KEY)
		return &about->dst;
	return own != NULL ? &own->addr : NULL;
}

/* Counts the drop. Returns false, with the frame freed, if no error is to be sent. */
static bool make_error(struct forwarder *forwarder, const struct interface *interface,
		       const struct refusal *refusal, struct packet *out)
{
	static const enum icmp_error errors[] = {[DROP_UNKNOWN_KEY] = ICMP_ERROR_HOST_UNREACHABLE,
						 [DROP_TTL_EXPIRED] = ICMP_ERROR_TIME_EXCEEDED,
						 [DROP_TOO_BIG] = ICMP_ERROR_TOO_BIG};
	struct rate_limit *limit = refusal->reason == DROP_UNKNOWN_KEY
					   ? &forwarder->unknown_key_errors
					   : &forwarder->other_errors;
	const struct ip_addr *from = NULL;
	struct ip_packet about;
	struct bytes error;

	if (ip_parse(refusal->about, &about) && wants_error(&about, refusal->reason))
		from = error_source(interface, &about, refusal->reason);
	if (from != NULL && !rate_limit_allow(limit, rte_rdtsc())) {
		forwarder->stats.icmp_limited++;
		from = NULL;
	}
	if (from == NULL) {
		forwarder_drop(forwarder, refusal->frame, refusal->reason);
		return false;
	}
	forwarder->stats.drops[refusal->reason]++;
	forwarder->stats.icmp_sent++;
	about.whole.len = MIN(about.whole.len, refusal->max_len - ICMP_ERROR_HEADROOM);
	error = icmp_error_wrap((uint8_t *)about.whole.data, &about, from, errors[refusal->reason],
				refusal->mtu);
	*out = (struct packet){refusal->frame, (uint8_t *)error.data, error.len};
	return true;
}

void refuse_frame(struct forwarder *forwarder, const struct interface *in, struct rte_mbuf *frame,
		  enum drop reason, uint16_t mtu)
{
	struct bytes about = {frame_payload(frame), frame->data_len - sizeof(struct ether_hdr)};
	enum family family = ip_family(about.data);
	const struct route *route =
		route_find(in, family, ip_octets_value(family, ip_src(family, about.data)));
	struct packet error;

	if (route->kind > ROUTE_ON_LINK)
		forwarder_drop(forwarder, frame, reason);
	else if (make_error(forwarder, in, &(struct refusal){frame, about, reason, mtu, in->mtu},
			    &error))
		send_routed(forwarder, in, route, family, error);
}

void refuse_unknown_key(struct forwarder *forwarder, const struct interface *in,
			struct rte_mbuf *frame)
{
	/*
	 * Until the refill has ended the key may be good, and a MAG must not give up
	 * its session.
	 */
	if (shared_load(forwarder->tables->filled))
		refuse_frame(forwarder, in, frame, DROP_UNKNOWN_KEY, 0);
	else
		forwarder_drop(forwarder, frame, DROP_UNKNOWN_KEY);
}

void refuse_uplink(struct forwarder *forwarder, const struct uplink *entry, struct packet inner,
		   enum drop reason, uint16_t mtu)
{
	const struct tables *tables = forwarder->tables;
	union tunnel tunnel = tunnel_load(&entry->tunnel);
	const struct path *path = &tables->paths[tunnel.path];
	struct refusal refusal = {inner.frame, {inner.ip, inner.len}, reason, mtu, path->mtu};
	struct packet error;

	if (make_error(forwarder, &tables->interfaces[entry->interface], &refusal, &error))
		send_tunneled(forwarder, path, tunnel.key, ip_family(error.ip), error);
}
