#include "common/net/gre.h"

#include "common/net/checksum.h"
#include "common/net/headers.h"
#include "common/wire/cursor.h"

/* RFC 2784 2.3: these bits discard a packet, and the other reserved ones are ignored. */
#define GRE_MUST_BE_ZERO 0x4c00
#define GRE_VERSION 0x0007

enum gre_result gre_parse(struct bytes buffer, struct gre_packet *out)
{
	struct reader reader = reader_of(buffer);
	uint16_t flags = read_u16(&reader);

	out->type = read_u16(&reader);
	if (flags & GRE_CHECKSUM)
		read_u32(&reader);
	out->has_key = flags & GRE_KEY;
	out->key = out->has_key ? read_u32(&reader) : 0;
	if (flags & GRE_SEQUENCE)
		read_u32(&reader);
	out->payload = read_rest(&reader);

	if (reader.failed || (flags & (GRE_MUST_BE_ZERO | GRE_VERSION)))
		return GRE_MALFORMED;
	if ((flags & GRE_CHECKSUM) &&
	    checksum_fold(checksum_sum(buffer.data, buffer.len)) != CHECKSUM_VALID)
		return GRE_BAD_CHECKSUM;
	return GRE_OK;
}
