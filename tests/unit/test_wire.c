#include "common/text.h"
#include "common/wire/apn.h"
#include "common/wire/mh.h"
#include "tests/unit/unit.h"

/* Laid out from the figures of RFC 5213, 5844 and 5845. */
static const char acknowledgement[] = "3b 0b 06 00 0000  00 20 1234 0384"
				      "08 03 01 7565  01 01 00"
				      "16 12 00 40 20010db801000007 0000000000000100"
				      "17 02 00 03  18 02 00 08  01 00"
				      "1b 08 0000665544332211"
				      "21 06 0000 cafef00d"
				      "25 06 00 40 64400002  01 00"
				      "13 0a 000028af 07 00 00000063  01 04 00000000";

TEST(a_known_message_decodes_and_encodes)
{
	struct bytes bytes = unit_hex(acknowledgement);
	const struct mh_options *options;
	uint8_t again[MH_MAX_LEN];
	struct mh_message message;

	REQUIRE(mh_decode(bytes, &message) == MH_OK);
	options = &message.options;
	CU_ASSERT(message.type == MH_BINDING_ACK && message.flags == BA_PROXY);
	CU_ASSERT(message.sequence == 0x1234 && message.lifetime == 900);
	CU_ASSERT(bytes_equal(options->mn_id, bytes_of("ue")));
	CU_ASSERT(options->prefix.upper == 0x20010db801000007 && options->prefix.len == 64);
	CU_ASSERT(options->handoff == 3 && options->timestamp == 0x665544332211);
	CU_ASSERT(options->gre_key == 0xcafef00d && options->charging_id == 99);
	CU_ASSERT(options->ipv4_reply.addr == 0x64400002 && options->ipv4_reply.prefix_len == 16);
	CU_ASSERT(bytes_equal((struct bytes){again, mh_encode(&message, again)}, bytes));
	unit_free(bytes);
}

TEST(every_cut_and_mutation_stays_within_bounds)
{
	struct bytes whole = unit_hex(acknowledgement);
	struct mh_message message, again;
	uint8_t buffer[MH_MAX_LEN];
	size_t decoded = 0;

	for (size_t round = 0; round < 200000; round++) {
		struct bytes bytes = unit_copy(whole.data, MIN(round, whole.len));
		enum mh_result result;

		for (size_t i = 0; round > whole.len && i < 1 + round % 4; i++)
			((uint8_t *)bytes.data)[unit_random() % bytes.len] =
				unit_random() % (round % 2 ? 40 : 256);
		result = mh_decode(bytes, &message);
		REQUIRE(round >= whole.len || result == MH_MALFORMED);
		if (result == MH_OK) {
			decoded++;
			REQUIRE(mh_decode((struct bytes){buffer, mh_encode(&message, buffer)},
					  &again) == MH_OK);
			REQUIRE(again.options.present == message.options.present);
		}
		unit_free(bytes);
	}
	CU_ASSERT(decoded > 10000);
	unit_free(whole);
}

TEST(an_option_that_is_too_long_is_not_written)
{
	static const uint8_t nai[NAI_MAX_LEN + 1];
	struct mh_message message = {
		.type = MH_BINDING_UPDATE,
		.options = {.present = OPT(MN_ID), .mn_id = {nai, sizeof(nai)}}};
	uint8_t buffer[MH_MAX_LEN];

	CU_ASSERT_EQUAL(mh_encode(&message, buffer), 0);
	message.options.mn_id.len--;
	CU_ASSERT_EQUAL(mh_encode(&message, buffer), 272);
}

TEST(timestamps_count_65536ths_since_1970)
{
	CU_ASSERT_EQUAL(mh_timestamp(1800000000500000000ULL), 1800000000ULL << 16 | 0x8000);
}

TEST(access_point_names)
{
	static const char *const bad[] = {"",    "a..b", ".a",     "a.",
					  "a b", "\3ab", "\1a\1.", "caf\xc3\xa9"};
	struct bytes wire = bytes_of("\3Ims\4corp\6mnc001\6mcc262\4gprs");
	uint8_t buffer[APN_MAX_LEN];
	struct writer writer = writer_of(buffer, sizeof(buffer));
	struct apn_name name;

	REQUIRE(apn_decode(wire, &name));
	CU_ASSERT_STRING_EQUAL(name.network, "Ims.corp");
	CU_ASSERT_STRING_EQUAL(name.operator_id.mcc, "262");
	apn_encode(&writer, name.network, &name.operator_id);
	CU_ASSERT(bytes_equal(writer_bytes(&writer), wire));

	REQUIRE(apn_decode(bytes_of("a.mncXYZ.mcc262.gprs"), &name));
	CU_ASSERT_STRING_EQUAL(name.network, "a.mncXYZ.mcc262.gprs");
	for (size_t i = 0; i < ARRAY_SIZE(bad); i++)
		CU_ASSERT_FALSE(apn_decode(bytes_of(bad[i]), &name));
	memset(buffer, 'a', sizeof(buffer));
	CU_ASSERT_FALSE(apn_decode((struct bytes){buffer, sizeof(buffer)}, &name));
}
