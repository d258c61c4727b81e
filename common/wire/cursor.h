/*
 * The bounds-checked cursors that every codec goes through. Failure is sticky: past the end a
 * reader yields zeros and a writer writes nothing, so a codec checks `failed` once, at its end.
 */
#pragma once

#include <string.h>

#include "common/base.h"

struct reader {
	struct bytes left;
	bool failed;
};

struct writer {
	uint8_t *data;
	size_t size;
	size_t len;
	bool failed;
};

static inline struct reader reader_of(struct bytes bytes)
{
	return (struct reader){.left = bytes};
}

static inline bool reader_has_more(const struct reader *reader)
{
	return reader->left.len > 0;
}

static inline struct bytes read_bytes(struct reader *reader, size_t len)
{
	struct bytes taken = {reader->left.data, len};

	if (len > reader->left.len) {
		reader->failed = true;
		reader->left.len = 0;
		return reader->left;
	}
	if (len > 0)
		reader->left = (struct bytes){taken.data + len, reader->left.len - len};
	return taken;
}

static inline struct bytes read_rest(struct reader *reader)
{
	return read_bytes(reader, reader->left.len);
}

static inline void read_into(struct reader *reader, void *out, size_t len)
{
	struct bytes taken = read_bytes(reader, len);

	if (taken.len > 0)
		memcpy(out, taken.data, len);
	else
		memset(out, 0, len);
}

static inline uint64_t read_number(struct reader *reader, size_t len)
{
	struct bytes taken = read_bytes(reader, len);
	uint64_t value = 0;

	for (size_t i = 0; i < taken.len; i++)
		value = value << 8 | taken.data[i];
	return value;
}

static inline uint8_t read_u8(struct reader *reader)
{
	return (uint8_t)read_number(reader, sizeof(uint8_t));
}

static inline uint16_t read_u16(struct reader *reader)
{
	return (uint16_t)read_number(reader, sizeof(uint16_t));
}

static inline uint32_t read_u32(struct reader *reader)
{
	return (uint32_t)read_number(reader, sizeof(uint32_t));
}

static inline uint64_t read_u64(struct reader *reader)
{
	return read_number(reader, sizeof(uint64_t));
}

static inline struct writer writer_of(uint8_t *data, size_t size)
{
	return (struct writer){.data = data, .size = size};
}

static inline struct bytes writer_bytes(const struct writer *writer)
{
	return (struct bytes){writer->data, writer->len};
}

static inline void write_bytes(struct writer *writer, struct bytes bytes)
{
	if (bytes.len > writer->size - writer->len)
		writer->failed = true;
	if (writer->failed || bytes.len == 0)
		return;
	memcpy(writer->data + writer->len, bytes.data, bytes.len);
	writer->len += bytes.len;
}

static inline void write_number(struct writer *writer, uint64_t value, size_t len)
{
	uint8_t octets[sizeof(value)];

	for (size_t i = len; i-- > 0; value >>= 8)
		octets[i] = (uint8_t)value;
	write_bytes(writer, (struct bytes){octets, len});
}

static inline void write_u8(struct writer *writer, uint8_t value)
{
	write_number(writer, value, sizeof(value));
}

static inline void write_u16(struct writer *writer, uint16_t value)
{
	write_number(writer, value, sizeof(value));
}

static inline void write_u32(struct writer *writer, uint32_t value)
{
	write_number(writer, value, sizeof(value));
}

static inline void write_u64(struct writer *writer, uint64_t value)
{
	write_number(writer, value, sizeof(value));
}

/* Leaves room for a one-octet length. Pass the result to write_length_end(). */
static inline size_t write_length_begin(struct writer *writer)
{
	write_u8(writer, 0);
	return writer->len;
}

static inline void write_length_end(struct writer *writer, size_t begin)
{
	if (writer->len - begin > UINT8_MAX)
		writer->failed = true;
	if (!writer->failed)
		writer->data[begin - 1] = (uint8_t)(writer->len - begin);
}
