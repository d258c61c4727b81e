#include "common/wire/mh_options.h"

#define TYPE_PAD1 0
#define TYPE_PADN 1
#define VENDOR_3GPP 10415
#define MORE_FRAGMENTS 0x01
#define FRAGMENT_LEN 248 /* the most that leaves the next option aligned */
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
	[OPT_PDN_TYPE] = {MH_OPTION_VENDOR, 6, 4, 2}, /* TS 29.275 12.1.1.3 */
	[OPT_PCO] = {MH_OPTION_VENDOR, 1, 4, 2}, /* TS 29.275 12.1.1.0 */
	[OPT_ADDITIONAL_PCO] = {MH_OPTION_VENDOR, 20, 4, 2}, /* TS 29.275 12.1.1.19 */
	[OPT_DHCPV4] = {MH_OPTION_VENDOR, 4, 4, 2}, /* TS 29.275 12.1.1.5 */
	[OPT_ERROR_CODE] = {MH_OPTION_VENDOR, 2, 4, 2}, /* TS 29.275 12.1.1.1 */
	[OPT_APN_RESTRICTION] = {MH_OPTION_VENDOR, 14, 4, 2}, /* TS 29.275 12.1.1.12 */
	[OPT_CHARGING_ID] = {MH_OPTION_VENDOR, 7, 4, 2}, /* TS 29.275 12.1.1.6 */
	[OPT_CONNECTION_ID] = {MH_OPTION_VENDOR, 17, 4, 2}, /* TS 29.275 12.1.1.15 */
};

struct option_header {
	uint8_t type, subtype_3gpp, flags_3gpp;
};

/* Another vendor's option gets sub-type 0, which 3GPP does not use. */
static struct option_header read_header(uint8_t type, struct reader *data)
{
	struct option_header header = {.type = type};

	if (type == MH_OPTION_VENDOR && read_u32(data) == VENDOR_3GPP) {
		header.subtype_3gpp = read_u8(data);
		header.flags_3gpp = read_u8(data);
	}
	return header;
}

/* Returns MH_OPTIONS for one that is not in the table. */
static enum mh_option identify(struct option_header header)
{
	enum mh_option option = 0;

	while (option < MH_OPTIONS && (layouts[option].type != header.type ||
				       layouts[option].subtype_3gpp != header.subtype_3gpp))
		option++;
	return option;
}

/* Only these two can be longer than one option holds. */
static bool is_pco(enum mh_option option)
{
	return option == OPT_PCO || option == OPT_ADDITIONAL_PCO;
}

/* What goes beyond the longest PCO is left out. */
static void join_fragment(struct pco *pco, struct reader *data)
{
	size_t len = MIN(data->left.len, sizeof(pco->data) - pco->len);

	read_into(data, pco->data + pco->len, len);
	pco->len += len;
}

static void read_3gpp_option(enum mh_option option, struct reader *data, struct mh_options *out)
{
	switch (option) {
	case OPT_PDN_TYPE:
		out->pdn_type = read_u8(data);
		out->pdn_type_cause = read_u8(data);
		break;
	case OPT_PCO:
		join_fragment(&out->pco, data);
		break;
	case OPT_ADDITIONAL_PCO:
		join_fragment(&out->additional_pco, data);
		break;
	case OPT_ERROR_CODE:
		out->error_code = read_u8(data);
		break;
	case OPT_APN_RESTRICTION:
		out->apn_restriction = read_u8(data);
		break;
	case OPT_CHARGING_ID:
		out->charging_id = read_u32(data);
		break;
	case OPT_CONNECTION_ID:
		out->connection_id = read_u8(data) & CONNECTION_ID_MASK;
		break;
	default: /* its presence is all that it says */
		break;
	}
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
	default:
		read_3gpp_option(option, data, out);
	}
	return true;
}

bool mh_options_read(struct reader *reader, struct mh_options *out)
{
	uint32_t seen = 0;

	while (reader_has_more(reader)) {
		uint8_t type = read_u8(reader);
		struct option_header header;
		enum mh_option option;
		struct reader data;

		if (type == TYPE_PAD1)
			continue;
		data = reader_of(read_bytes(reader, read_u8(reader)));
		header = read_header(type, &data);
		option = identify(header);
		if (option == MH_OPTIONS)
			elements_take(&out->elements, type, header.subtype_3gpp, data.left);
		if (option == MH_OPTIONS || (seen & 1U << option))
			continue;
		if (!is_pco(option) || !(header.flags_3gpp & MORE_FRAGMENTS))
			seen |= 1U << option;
		if (read_option(option, &data, out))
			out->present |= 1U << option;
		/* The RFCs fix their options' lengths; a later 3GPP release may extend its own. */
		if (data.failed || (reader_has_more(&data) && type != MH_OPTION_VENDOR))
			return false;
	}
	return !reader->failed;
}

static void write_3gpp_option(enum mh_option option, struct writer *writer,
			      const struct mh_options *options)
{
	switch (option) {
	case OPT_PDN_TYPE:
		write_u8(writer, options->pdn_type);
		write_u8(writer, options->pdn_type_cause);
		break;
	case OPT_DHCPV4:
		write_u8(writer, 0); /* 12.1.1.5 names no data, but Wireshark insists on an octet */
		break;
	case OPT_ERROR_CODE:
		write_u8(writer, options->error_code);
		break;
	case OPT_APN_RESTRICTION:
		write_u8(writer, options->apn_restriction);
		break;
	case OPT_CHARGING_ID:
		write_u32(writer, options->charging_id);
		break;
	case OPT_CONNECTION_ID:
		write_u8(writer, options->connection_id);
		break;
	default: /* a PCO goes through write_fragments() */
		break;
	}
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
	default:
		write_3gpp_option(option, writer, options);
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

/* Pass the result to write_length_end(). */
static size_t begin_option(struct writer *writer, enum mh_option option, uint8_t flags_3gpp)
{
	const struct layout *layout = &layouts[option];
	size_t begin;

	mh_pad(writer, layout->align, layout->offset);
	write_u8(writer, layout->type);
	begin = write_length_begin(writer);
	if (layout->type == MH_OPTION_VENDOR) {
		write_u32(writer, VENDOR_3GPP);
		write_u8(writer, layout->subtype_3gpp);
		write_u8(writer, flags_3gpp);
	}
	return begin;
}

static void write_fragments(struct writer *writer, enum mh_option option, const struct pco *pco)
{
	struct reader rest = reader_of((struct bytes){pco->data, pco->len});

	do {
		struct bytes fragment = read_bytes(&rest, MIN(rest.left.len, FRAGMENT_LEN));
		size_t begin =
			begin_option(writer, option, reader_has_more(&rest) ? MORE_FRAGMENTS : 0);

		write_bytes(writer, fragment);
		write_length_end(writer, begin);
	} while (reader_has_more(&rest));
}

void mh_options_write(struct writer *writer, const struct mh_options *options)
{
	for (enum mh_option option = 0; option < MH_OPTIONS; option++) {
		size_t begin;

		if (!(options->present & 1U << option))
			continue;
		if (is_pco(option)) {
			write_fragments(writer, option,
					option == OPT_PCO ? &options->pco
							  : &options->additional_pco);
			continue;
		}
		begin = begin_option(writer, option, 0);
		write_option(option, writer, options);
		write_length_end(writer, begin);
	}
}
