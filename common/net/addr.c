#include "common/net/addr.h"

#include <arpa/inet.h>
#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>

#include "common/text.h"

const struct ip_prefix unroutable_prefixes[UNROUTABLE_PREFIXES] = {
	{{IPV4, {0}}, 8},           {{IPV4, {127}}, 8},  {{IPV4, {169, 254}}, 16},
	{{IPV4, {224}}, 3},         {{IPV6, {0}}, 64}, /* unspecified, loopback and IPv4-mapped */
	{{IPV6, {0xfe, 0x80}}, 10}, {{IPV6, {0xff}}, 8},
};

struct ip_addr ip_addr_of_value(enum family family, uint128_t value)
{
	struct ip_addr addr = {.family = (uint8_t)family};

	for (size_t i = family_addr_len(family); i-- > 0; value >>= 8)
		addr.octets[i] = (uint8_t)value;
	return addr;
}

bool ip_addr_is_routable(const struct ip_addr *addr)
{
	for (size_t i = 0; i < UNROUTABLE_PREFIXES; i++)
		if (ip_prefix_contains(&unroutable_prefixes[i], addr))
			return false;
	return true;
}

static uint128_t host_mask(const struct ip_prefix *prefix)
{
	unsigned int bits = family_bits(prefix->addr.family) - prefix->len;

	return bits >= 128 ? ~(uint128_t)0 : ((uint128_t)1 << bits) - 1;
}

uint128_t ip_prefix_first(const struct ip_prefix *prefix)
{
	return ip_addr_value(&prefix->addr) & ~host_mask(prefix);
}

uint128_t ip_prefix_last(const struct ip_prefix *prefix)
{
	return ip_addr_value(&prefix->addr) | host_mask(prefix);
}

bool ip_prefix_contains(const struct ip_prefix *prefix, const struct ip_addr *addr)
{
	return prefix->addr.family == addr->family &&
	       (ip_addr_value(addr) & ~host_mask(prefix)) == ip_prefix_first(prefix);
}

bool ip_prefix_overlaps(const struct ip_prefix *a, const struct ip_prefix *b)
{
	return ip_prefix_contains(a, &b->addr) || ip_prefix_contains(b, &a->addr);
}

bool ip_addr_parse(const char *text, struct ip_addr *out)
{
	*out = (struct ip_addr){.family = strchr(text, ':') != NULL ? IPV6 : IPV4};
	return inet_pton(family_af(out->family), text, out->octets) == 1;
}

bool ip_prefix_parse(const char *text, struct ip_prefix *out)
{
	size_t end = strcspn(text, "/");
	char addr[INET6_ADDRSTRLEN] = "";
	uint64_t len;

	if (end >= sizeof(addr))
		return false;
	memcpy(addr, text, end);
	if (!ip_addr_parse(addr, &out->addr))
		return false;
	len = family_bits(out->addr.family);
	if (text[end] == '/' && !text_number(text + end + 1, 0, len, &len))
		return false;
	out->len = (uint8_t)len;
	return true;
}

bool mac_parse(const char *text, struct mac_addr *out)
{
	for (size_t i = 0; i < MAC_LEN; i++, text += 3) {
		if (!isxdigit((unsigned char)text[0]) || !isxdigit((unsigned char)text[1]))
			return false;
		if (i == MAC_LEN - 1 ? text[2] != '\0' : text[2] != ':' && text[2] != '-')
			return false;
		out->octets[i] = (uint8_t)strtoul(text, NULL, 16);
	}
	return true;
}

struct addr_text ip_addr_text(const struct ip_addr *addr)
{
	struct addr_text text;

	inet_ntop(family_af(addr->family), addr->octets, text.str, sizeof(text.str));
	return text;
}

struct addr_text ip_prefix_text(const struct ip_prefix *prefix)
{
	struct addr_text text = ip_addr_text(&prefix->addr);

	sprintf(strchr(text.str, '\0'), "/%u", prefix->len);
	return text;
}

struct ip_prefix home_prefix(enum family family, uint64_t home)
{
	return (struct ip_prefix){ip_addr_of_value(family, value_of_home(family, home)),
				  family == IPV4 ? family_bits(IPV4) : HOME_PREFIX_LEN};
}
