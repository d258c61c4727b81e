#include "common/net/gre.h"
#include "common/net/ip.h"
#include "common/net/prefix_map.h"
#include "common/rate_limit.h"
#include "common/text.h"
#include "tests/unit/unit.h"

TEST(prefixes_parse_and_print)
{
	static const char *const good[] = {"10.1.2.3/8", "0.0.0.0/0", "2001:db8::1/128", "::/0"};
	static const char *const bad[] = {
		"",       "10.0.0/8",    "10.0.0.0/33", "10.0.0.0/", "10.0.0.0/-1",
		"::/129", "10.0.0.0/8 ", "fe80::1%eth0"};
	struct ip_prefix prefix;

	for (size_t i = 0; i < ARRAY_SIZE(good); i++) {
		REQUIRE(ip_prefix_parse(good[i], &prefix));
		CU_ASSERT_STRING_EQUAL(ip_prefix_text(&prefix).str, good[i]);
	}
	for (size_t i = 0; i < ARRAY_SIZE(bad); i++)
		CU_ASSERT_FALSE(ip_prefix_parse(bad[i], &prefix));
}

/* Few distinct bits, at both ends of the address, so that prefixes nest, repeat and touch. */
static struct ip_addr clustered_addr(void)
{
	enum family family = unit_random() % FAMILIES;
	uint128_t value = unit_random() % 2 ? ~(uint128_t)0 : 0;

	value ^= (uint128_t)(unit_random() % 8) << (family_bits(family) - 3) | unit_random() % 8;
	return ip_addr_of_value(family, value);
}

static uint32_t longest_match(const struct ip_prefix *prefixes, size_t count,
			      const struct ip_addr *addr)
{
	uint32_t best = PREFIX_MAP_MISS;

	for (uint32_t i = 0; i < count; i++)
		if (ip_prefix_contains(&prefixes[i], addr) &&
		    (best == PREFIX_MAP_MISS || prefixes[i].len > prefixes[best].len))
			best = i;
	return best;
}

TEST(prefix_map_agrees_with_a_plain_search)
{
	for (size_t round = 0; round < 400; round++) {
		struct ip_prefix prefixes[40];
		size_t count = round % ARRAY_SIZE(prefixes);
		struct prefix_map map;

		for (size_t i = 0; i < count; i++) {
			uint8_t few = unit_random() % 5;

			prefixes[i].addr = clustered_addr();
			prefixes[i].len = unit_random() % 2
						  ? few
						  : family_bits(prefixes[i].addr.family) - few;
		}
		prefix_map_build(&map, prefixes, count);
		for (size_t i = 0; i < 200; i++) {
			struct ip_addr addr = clustered_addr();

			CU_ASSERT_EQUAL(prefix_map_lookup(&map, &addr),
					longest_match(prefixes, count, &addr));
		}
		prefix_map_free(&map);
	}
}

TEST(checksum_of_rfc_1071s_example)
{
	struct bytes data = unit_hex("0001 f203 f4f5 f6f7");

	CU_ASSERT_EQUAL(be16toh(checksum_fold(checksum_sum(data.data, 8))), 0xddf2);
	CU_ASSERT_EQUAL(be16toh(checksum_fold(checksum_sum(data.data, 7))), 0xddf2 - 0xf7);
	unit_free(data);
}

TEST(the_quick_ipv4_checksum_agrees_with_the_general_one)
{
	for (size_t round = 0; round < 100000; round++) {
		uint8_t octets[sizeof(struct ipv4_hdr)];
		struct ipv4_hdr *header = (void *)octets;

		for (size_t i = 0; i < sizeof(octets); i++)
			octets[i] = unit_random() % 4 ? 0xff : (uint8_t)unit_random();
		header->checksum = 0;
		header->checksum = checksum_finish(checksum_sum(octets, sizeof(octets)));
		REQUIRE(ipv4_checksum_valid(octets));
		octets[round % sizeof(octets)] ^= 1 << round % 7;
		REQUIRE(!ipv4_checksum_valid(octets));
	}
}

TEST(ipv6_extension_headers_are_walked_within_bounds)
{
	struct bytes whole = unit_hex("60000000 0014 00 40  20010db8000000000000000000000001"
				      "20010db8000000000000000000000002  2c00 010400000000"
				      "2f00 0001 00000007  aabbccdd  eeee");
	struct ip_packet packet;

	REQUIRE(ip_parse(whole, &packet));
	CU_ASSERT(packet.protocol == IPPROTO_GRE && packet.fragment && !packet.later_fragment);
	CU_ASSERT(packet.whole.len == 60 && packet.payload.len == 4 &&
		  packet.payload.data[0] == 0xaa);
	for (size_t len = 0; len < 60; len++) {
		struct bytes cut = unit_copy(whole.data, len);

		CU_ASSERT_FALSE(ip_parse(cut, &packet));
		unit_free(cut);
	}
	unit_free(whole);
}

TEST(gre_flags)
{
	static const struct {
		const char *hex;
		enum gre_result result;
		uint32_t key;
	} cases[] = {
		{"0000 0800 ff", GRE_OK, 0},
		{"2000 0800 00000007 ff", GRE_OK, 7},
		{"23f8 0800 00000007 ff", GRE_OK, 7},
		{"b000 0800 48ee 0000 00000007 00000009 ff", GRE_OK, 7},
		{"b000 0800 48ef 0000 00000007 00000009 ff", GRE_BAD_CHECKSUM, 7},
		{"3000 0800 00000007 0000", GRE_MALFORMED, 7},
		{"2001 0800 00000007 ff", GRE_MALFORMED, 7},
		{"6000 0800 00000007 ff", GRE_MALFORMED, 7},
		{"2800 0800 00000007 ff", GRE_MALFORMED, 7},
		{"2400 0800 00000007 ff", GRE_MALFORMED, 7},
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		struct bytes bytes = unit_hex(cases[i].hex);
		struct gre_packet gre;

		CU_ASSERT_EQUAL(gre_parse(bytes, &gre), cases[i].result);
		CU_ASSERT_EQUAL(gre.key, cases[i].key);
		if (cases[i].result == GRE_OK)
			CU_ASSERT(gre.payload.len == 1 && gre.payload.data[0] == 0xff);
		unit_free(bytes);
	}
}

TEST(text_is_escaped)
{
	uint8_t worst[300];

	CU_ASSERT_STRING_EQUAL(text_printable(bytes_of("a\n\xc3\xa9\xf0\x9f\x98\x80")).str,
			       "a\\x0a\xc3\xa9\xf0\x9f\x98\x80");
	/* Overlong, a surrogate, beyond Unicode, cut short. */
	CU_ASSERT_STRING_EQUAL(
		text_valid(bytes_of("\n\xc0\xaf\xed\xa0\x80\xf4\x90\x80\x80\xe2\x82")).str,
		"\n\\xc0\\xaf\\xed\\xa0\\x80\\xf4\\x90\\x80\\x80\\xe2\\x82");
	memset(worst, 0xff, sizeof(worst));
	CU_ASSERT_EQUAL(strlen(text_valid((struct bytes){worst, sizeof(worst)}).str), 4UL * 255);
}

TEST(a_rate_limit_allows_its_burst_and_then_its_rate)
{
	struct rate_limit limit = rate_limit_make(1000, 10, 5);
	unsigned int allowed = 0;

	for (uint64_t now = 5000; now <= 7000; now++)
		for (int i = 0; i < 10; i++)
			allowed += rate_limit_allow(&limit, now);
	CU_ASSERT_EQUAL(allowed, 5 + 20);
}
