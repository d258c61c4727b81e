#include "common/wire/pco.h"

#define PCO_FOR_PPP 0x80 /* the extension bit and the only configuration protocol there is */

struct reader pco_read_begin(struct bytes pco)
{
	struct reader reader = reader_of(pco);

	read_u8(&reader);
	return reader;
}

bool pco_read(struct reader *reader, struct pco_container *out)
{
	out->id = read_u16(reader);
	out->contents = read_bytes(reader, read_u8(reader));
	return !reader->failed;
}

struct writer pco_write_begin(uint8_t buffer[PCO_MAX_LEN])
{
	struct writer writer = writer_of(buffer, PCO_MAX_LEN);

	write_u8(&writer, PCO_FOR_PPP);
	return writer;
}

void pco_write(struct writer *writer, enum pco_id id, struct bytes contents)
{
	size_t begin;

	write_u16(writer, (uint16_t)id);
	begin = write_length_begin(writer);
	write_bytes(writer, contents);
	write_length_end(writer, begin);
}
