#include "common/wire/mh.h"

#include "common/clock.h"

#define MH_UNIT 8 /* the length counts these, less the first */
#define MH_COMMON_LEN 6

static bool read_fixed_part(struct reader *reader, struct mh_message *message)
{
	switch (message->type) {
	case MH_BINDING_UPDATE:
		message->sequence = read_u16(reader);
		message->flags = read_u16(reader);
		message->lifetime = read_u16(reader);
		return true;
	case MH_BINDING_ACK:
		message->status = read_u8(reader);
		message->flags = read_u8(reader);
		message->sequence = read_u16(reader);
		message->lifetime = read_u16(reader);
		return true;
	case MH_BINDING_ERROR:
		message->status = read_u8(reader);
		read_bytes(reader, 1 + IPV6_ADDR_LEN); /* reserved, home address */
		return true;
	case MH_HEARTBEAT:
		message->flags = read_u16(reader);
		message->sequence = read_u32(reader);
		return true;
	case MH_REVOCATION:
		message->revocation_type = read_u8(reader);
		message->status = read_u8(reader);
		message->sequence = read_u16(reader);
		message->flags = read_u16(reader);
		return true;
	default:
		return false;
	}
}

static void write_fixed_part(struct writer *writer, const struct mh_message *message)
{
	static const uint8_t reserved_and_no_address[1 + IPV6_ADDR_LEN];

	switch (message->type) {
	case MH_BINDING_UPDATE:
		write_u16(writer, (uint16_t)message->sequence);
		write_u16(writer, message->flags);
		write_u16(writer, message->lifetime);
		break;
	case MH_BINDING_ACK:
		write_u8(writer, message->status);
		write_u8(writer, (uint8_t)message->flags);
		write_u16(writer, (uint16_t)message->sequence);
		write_u16(writer, message->lifetime);
		break;
	case MH_BINDING_ERROR:
		write_u8(writer, message->status);
		write_bytes(writer, (struct bytes){reserved_and_no_address,
						   sizeof(reserved_and_no_address)});
		break;
	case MH_HEARTBEAT:
		write_u16(writer, message->flags);
		write_u32(writer, message->sequence);
		break;
	case MH_REVOCATION:
		write_u8(writer, message->revocation_type);
		write_u8(writer, message->status);
		write_u16(writer, (uint16_t)message->sequence);
		write_u16(writer, message->flags);
		break;
	default:
		writer->failed = true;
	}
}

enum mh_result mh_decode(struct bytes buffer, struct mh_message *out)
{
	struct reader packet = reader_of(buffer);
	uint8_t payload_proto = read_u8(&packet);
	size_t len = ((size_t)read_u8(&packet) + 1) * MH_UNIT;
	struct reader body;

	*out = (struct mh_message){.type = read_u8(&packet)};
	read_u8(&packet); /* reserved */
	read_u16(&packet); /* checksum */
	body = reader_of(read_bytes(&packet, len - MH_COMMON_LEN));
	if (packet.failed)
		return MH_MALFORMED;
	if (!read_fixed_part(&body, out))
		return MH_UNKNOWN_TYPE;
	if (payload_proto != IPPROTO_NONE)
		return MH_BAD_PAYLOAD_PROTO;
	if (body.failed)
		return MH_HEADER_TOO_SHORT;
	return mh_options_read(&body, &out->options) ? MH_OK : MH_MALFORMED;
}

size_t mh_encode(const struct mh_message *message, uint8_t buffer[MH_MAX_LEN])
{
	struct writer writer = writer_of(buffer, MH_MAX_LEN);

	write_u8(&writer, IPPROTO_NONE);
	write_u8(&writer, 0); /* length */
	write_u8(&writer, message->type);
	write_u8(&writer, 0); /* reserved */
	write_u16(&writer, 0); /* checksum */
	write_fixed_part(&writer, message);
	mh_options_write(&writer, &message->options);
	mh_pad(&writer, MH_UNIT, 0);
	if (writer.failed)
		return 0;
	buffer[MH_HEADER_LEN_AT] = (uint8_t)(writer.len / MH_UNIT - 1);
	return writer.len;
}

const char *ba_status_name(uint8_t status)
{
	static const char *const names[UINT8_MAX + 1] = {
#define X(name, code) [code] = #name,
		BA_STATUSES(X)
#undef X
	};

	return names[status] != NULL ? names[status] : "UNKNOWN";
}

uint64_t mh_timestamp(uint64_t unix_ns)
{
	return unix_ns / NSEC_PER_SEC << 16 | (unix_ns % NSEC_PER_SEC << 16) / NSEC_PER_SEC;
}
