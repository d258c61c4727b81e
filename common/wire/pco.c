#include "common/wire/pco.h"

#define PCO_FOR_PPP 0x80 /* the extension bit and the only configuration protocol there is */

bool pco_find(const struct pco *pco, enum pco_id id, struct bytes *contents)
{
	struct reader reader = reader_of((struct bytes){pco->data, pco->len});

	read_u8(&reader);
	while (reader_has_more(&reader)) {
		uint16_t found = read_u16(&reader);

		*contents = read_bytes(&reader, read_u8(&reader));
		if (found == id)
			return !reader.failed;
	}
	return false;
}

bool pco_has(const struct pco *pco, enum pco_id id)
{
	struct bytes contents;

	return pco_find(pco, id, &contents);
}

void pco_add(struct pco *pco, enum pco_id id, struct bytes contents)
{
	struct writer writer = writer_of(pco->data + pco->len, sizeof(pco->data) - pco->len);
	size_t begin;

	if (pco->len == 0)
		write_u8(&writer, PCO_FOR_PPP);
	write_u16(&writer, (uint16_t)id);
	begin = write_length_begin(&writer);
	write_bytes(&writer, contents);
	write_length_end(&writer, begin);
	if (!writer.failed)
		pco->len += writer.len;
}
