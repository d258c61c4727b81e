#include "common/wire/mh_options.h"

#define TYPE_PAD1 0
#define TYPE_PADN 1
#define TYPE_VENDOR 19 /* RFC 5094 3 */
#define VENDOR_3GPP 10415
#define IPV4_PREFIX_LEN_SHIFT 2
#define CONNECTION_ID_MASK 0x0f

/* An option's type octet lies at a multiple of `align`, plus `offset`. */
static const struct layout {
	uint8_t type, subtype_3gpp, align, offset;
} layouts[MH_OPTIONS] = {
	[OPT_MN_ID] = {8, 0, 1, 0}, /* RFC 4283 3 */
	[OPT_HOME_PREFIX] = {22, 0, 8, 4}, /* RFC 5213 8.3 */
	[OPT_LINK_LOCAL] = {26, 0, 8, 6}, /* RFC 5213 8.7 */
	[OPT_HANDOFF] = {23, 0, 1, 0}, /* RFC 5213 8.4 */
	[OPT_ACCESS_TYPE] = {24, 0, 1, 0}, /* RFC 5213 8.5 */
	[OPT_LINK_LAYER_ID] = {25, 0, 8, 4}, /* RFC 5213 8.6 */
	[OPT_TIMESTAMP] = {27, 0, 8, 2}, /* RFC 5213 8.8 */
	[OPT_GRE_KEY] = {33, 0, 4, 0}, /* RFC 5845 6.1 */
	[OPT_IPV4_REQUEST] = {36, 0, 4, 0}, /* RFC 5844 3.3.1 */
	[OPT_IPV4_REPLY] = {37, 0, 4, 0}, /* RFC 5844 3.3.2 */
	[OPT_IPV4_ROUTER] = {38, 0, 4, 0}, /* RFC 5844 3.3.3 */
	[OPT_APN] = {20, 0, 1, 0}, /* RFC 5149 3 */
	[OPT_ALTERNATE_COA] = {3, 0, 8, 6}, /* RFC 6275 6.2.5 */
	[OPT_RESTART_COUNTER] = {28, 0, 4, 2}, /* RFC 5847 3.4 */
	[OPT_PDN_TYPE] = {TYPE_VENDOR, 6, 4, 2}, /* TS 29.275 12.1.1.3 */
	[OPT_PCO] = {TYPE_VENDOR, 1, 4, 2}, /* TS 29.275 12.1.1.0 */
	[OPT_CHARGING_ID] = {TYPE_VENDOR, 7, 4, 2}, /* TS 29.275 12.1.1.6 */
	[OPT_CONNECTION_ID] = {TYPE_VENDOR, 17, 4, 2}, /* TS 29.275 12.1.1.15 */
};

/* Returns MH_OPTIONS for one that we do not know. Consumes a vendor option's own header. */
static enum mh_option identify(uint8_t type, struct reader *data)
{
	uint8_t subtype = 0;

	if (type == TYPE_VENDOR) {
		if (read_u32(data) != VENDOR_3GPP)
			return MH_OPTIONS;
		subtype = read_u8(data);
		read_u8(data); /* flags */
	}
	for (enum mh_option option = 0; option < MH_OPTIONS; option++)
		if (layouts[option].type == type && layouts[option].subtype_3gpp == subtype)
			return option;
	return MH_OPTIONS;
}

/* Returns whether the option holds a value. */
static bool read_option(enum mh_option option, struct reader *data, struct mh_options *out)
{
	switch (option) {
	case OPT_MN_ID:
		out->mn_id_subtype = read_u8(data);
		out->mn_id = read_rest(data);
		break;
	case OPT_HOME_PREFIX:
		read_u8(data);
		out->prefix.len = read_u8(data);
		out->prefix.upper = read_u64(data);
		out->prefix.interface_id = read_u64(data);
		break;
	case OPT_LINK_LOCAL:
		read_into(data, out->link_local, sizeof(out->link_local));
		break;
	case OPT_HANDOFF:
		read_u8(data);
		out->handoff = read_u8(data);
		break;
	case OPT_ACCESS_TYPE:
		read_u8(data);
		out->access_type = read_u8(data);
		break;
	case OPT_LINK_LAYER_ID:
		read_u16(data);
		out->link_layer_id = read_rest(data);
		break;
	case OPT_TIMESTAMP:
		out->timestamp = read_u64(data);
		break;
	case OPT_GRE_KEY:
		read_u16(data);
		if (!reader_has_more(data))
			return false; /* GRE without keys, which TS 29.275 6.1 rules out */
		out->gre_key = read_u32(data);
		break;
	case OPT_IPV4_REQUEST:
		out->ipv4_request.prefix_len = read_u8(data) >> IPV4_PREFIX_LEN_SHIFT;
		read_u8(data);
		out->ipv4_request.addr = read_u32(data);
		break;
	case OPT_IPV4_REPLY:
		out->ipv4_reply.status = read_u8(data);
		out->ipv4_reply.prefix_len = read_u8(data) >> IPV4_PREFIX_LEN_SHIFT;
		out->ipv4_reply.addr = read_u32(data);
		break;
	case OPT_IPV4_ROUTER:
		read_u16(data);
		out->ipv4_router = read_u32(data);
		break;
	case OPT_APN:
		out->apn = read_rest(data);
		return out->apn.len > 0;
	case OPT_ALTERNATE_COA:
		read_into(data, out->alternate_coa, sizeof(out->alternate_coa));
		break;
	case OPT_RESTART_COUNTER:
		out->restart_counter = read_u32(data);
		break;
	case OPT_PDN_TYPE:
		out->pdn_type = read_u8(data);
		out->pdn_type_cause = read_u8(data);
		break;
	case OPT_PCO:
		out->pco = read_rest(data);
		break;
	case OPT_CHARGING_ID:
		out->charging_id = read_u32(data);
		break;
	case OPT_CONNECTION_ID:
		out->connection_id = read_u8(data) & CONNECTION_ID_MASK;
		break;
	case MH_OPTIONS:
		return false;
	}
	return true;
}

bool mh_options_read(struct reader *reader, struct mh_options *out)
{
	uint32_t seen = 0;

	while (reader_has_more(reader)) {
		uint8_t type = read_u8(reader);
		enum mh_option option;
		struct reader data;

		if (type == TYPE_PAD1)
			continue;
		data = reader_of(read_bytes(reader, read_u8(reader)));
		option = identify(type, &data);
		if (option == MH_OPTIONS || (seen & 1U << option))
			continue;
		seen |= 1U << option;
		if (read_option(option, &data, out))
			out->present |= 1U << option;
		/* The RFCs fix their options' lengths; a later 3GPP release may extend its own. */
		if (data.failed || (reader_has_more(&data) && type != TYPE_VENDOR))
			return false;
	}
	return !reader->failed;
}

static void write_option(enum mh_option option, struct writer *writer,
			 const struct mh_options *options)
{
	switch (option) {
	case OPT_MN_ID:
		write_u8(writer, options->mn_id_subtype);
		write_bytes(writer, options->mn_id);
		break;
	case OPT_HOME_PREFIX:
		write_u16(writer, options->prefix.len);
		write_u64(writer, options->prefix.upper);
		write_u64(writer, options->prefix.interface_id);
		break;
	case OPT_LINK_LOCAL:
		write_bytes(writer, (struct bytes){options->link_local, IPV6_ADDR_LEN});
		break;
	case OPT_HANDOFF:
		write_u16(writer, options->handoff);
		break;
	case OPT_ACCESS_TYPE:
		write_u16(writer, options->access_type);
		break;
	case OPT_LINK_LAYER_ID:
		write_u16(writer, 0);
		write_bytes(writer, options->link_layer_id);
		break;
	case OPT_TIMESTAMP:
		write_u64(writer, options->timestamp);
		break;
	case OPT_GRE_KEY:
		write_u16(writer, 0);
		write_u32(writer, options->gre_key);
		break;
	case OPT_IPV4_REQUEST:
		write_u8(writer,
			 (uint8_t)(options->ipv4_request.prefix_len << IPV4_PREFIX_LEN_SHIFT));
		write_u8(writer, 0);
		write_u32(writer, options->ipv4_request.addr);
		break;
	case OPT_IPV4_REPLY:
		write_u8(writer, options->ipv4_reply.status);
		write_u8(writer,
			 (uint8_t)(options->ipv4_reply.prefix_len << IPV4_PREFIX_LEN_SHIFT));
		write_u32(writer, options->ipv4_reply.addr);
		break;
	case OPT_IPV4_ROUTER:
		write_u16(writer, 0);
		write_u32(writer, options->ipv4_router);
		break;
	case OPT_APN:
		write_bytes(writer, options->apn);
		break;
	case OPT_ALTERNATE_COA:
		write_bytes(writer, (struct bytes){options->alternate_coa, IPV6_ADDR_LEN});
		break;
	case OPT_RESTART_COUNTER:
		write_u32(writer, options->restart_counter);
		break;
	case OPT_PDN_TYPE:
		write_u8(writer, options->pdn_type);
		write_u8(writer, options->pdn_type_cause);
		break;
	case OPT_PCO:
		write_bytes(writer, options->pco);
		break;
	case OPT_CHARGING_ID:
		write_u32(writer, options->charging_id);
		break;
	case OPT_CONNECTION_ID:
		write_u8(writer, options->connection_id);
		break;
	case MH_OPTIONS:
		break;
	}
}

void mh_pad(struct writer *writer, size_t multiple, size_t offset)
{
	size_t len = (multiple + offset - writer->len % multiple) % multiple;

	if (len == 1) {
		write_u8(writer, TYPE_PAD1);
	} else if (len > 1) {
		write_u8(writer, TYPE_PADN);
		write_u8(writer, (uint8_t)(len - 2));
		write_number(writer, 0, len - 2);
	}
}

void mh_options_write(struct writer *writer, const struct mh_options *options)
{
	for (enum mh_option option = 0; option < MH_OPTIONS; option++) {
		const struct layout *layout = &layouts[option];
		size_t begin;

		if (!(options->present & 1U << option))
			continue;
		mh_pad(writer, layout->align, layout->offset);
		write_u8(writer, layout->type);
		begin = write_length_begin(writer);
		if (layout->type == TYPE_VENDOR) {
			write_u32(writer, VENDOR_3GPP);
			write_u8(writer, layout->subtype_3gpp);
			write_u8(writer, 0); /* flags */
		}
		write_option(option, writer, options);
		write_length_end(writer, begin);
	}
}
