#include "common/config/node.h"

#include <stdarg.h>
#include <stdio.h>

#include "common/log.h"
#include "common/text.h"

#define MAX_DEPTH 16

static bool syntax_error(struct document *document, const yaml_parser_t *parser, struct bytes text)
{
	size_t line = parser->problem_mark.line + 1;
	char context[128] = "";

	if (parser->error == YAML_READER_ERROR) {
		for (size_t i = 0; i < MIN(parser->problem_offset, text.len); i++)
			line += text.data[i] == '\n';
		snprintf(context, sizeof(context), "; expected UTF-8 or UTF-16 text");
	} else if (parser->context != NULL) {
		snprintf(context, sizeof(context), " %s that starts on line %zu", parser->context,
			 parser->context_mark.line + 1);
	}
	snprintf(document->error->text, sizeof(document->error->text), "%s:%zu: not YAML: %s%s",
		 document->file, line, parser->problem ? parser->problem : "out of memory",
		 context);
	return false;
}

static bool check_nothing_follows(struct document *document, yaml_parser_t *parser,
				  struct bytes text)
{
	yaml_document_t next;
	const yaml_node_t *root;
	bool nothing;

	if (!yaml_parser_load(parser, &next))
		return syntax_error(document, parser, text);
	root = yaml_document_get_root_node(&next);
	nothing = root == NULL || (root->type == YAML_SCALAR_NODE && root->data.scalar.length == 0);
	if (!nothing)
		snprintf(document->error->text, sizeof(document->error->text),
			 "%s:%zu: expected one YAML document, got a second", document->file,
			 next.start_mark.line + 1);
	yaml_document_delete(&next);
	return nothing;
}

static void parser_open(yaml_parser_t *parser, struct bytes text)
{
	if (!yaml_parser_initialize(parser))
		log_fatal("out of memory for the YAML parser");
	yaml_parser_set_input_string(parser, text.data, text.len);
	/* libyaml goes by the byte order mark. UTF-16 without one shows by its first character. */
	if (text.len >= 2 && (text.data[0] == 0) != (text.data[1] == 0))
		yaml_parser_set_encoding(parser, text.data[0] == 0 ? YAML_UTF16BE_ENCODING
								   : YAML_UTF16LE_ENCODING);
}

/* libyaml's time grows with the square of the depth. Other mistakes are left to the loader. */
static bool check_depth(struct document *document, struct bytes text)
{
	yaml_parser_t parser;
	yaml_event_t event;
	int depth = 0;

	parser_open(&parser, text);
	while (depth <= MAX_DEPTH && yaml_parser_parse(&parser, &event) &&
	       event.type != YAML_NO_EVENT) {
		depth += event.type == YAML_SEQUENCE_START_EVENT ||
			 event.type == YAML_MAPPING_START_EVENT;
		depth -= event.type == YAML_SEQUENCE_END_EVENT ||
			 event.type == YAML_MAPPING_END_EVENT;
		if (depth > MAX_DEPTH)
			snprintf(document->error->text, sizeof(document->error->text),
				 "%s:%zu: expected at most %d levels of nesting", document->file,
				 event.start_mark.line + 1, MAX_DEPTH);
		yaml_event_delete(&event);
	}
	yaml_parser_delete(&parser);
	return depth <= MAX_DEPTH;
}

bool document_load(struct document *document, struct bytes text)
{
	yaml_parser_t parser;
	bool loaded;

	if (!check_depth(document, text))
		return false;
	parser_open(&parser, text);
	loaded =
		yaml_parser_load(&parser, &document->yaml) || syntax_error(document, &parser, text);
	if (loaded && !check_nothing_follows(document, &parser, text)) {
		yaml_document_delete(&document->yaml);
		loaded = false;
	}
	yaml_parser_delete(&parser);
	return loaded;
}

static struct bytes scalar_of(const yaml_node_t *yaml)
{
	if (yaml == NULL || yaml->type != YAML_SCALAR_NODE)
		return bytes_of("");
	return (struct bytes){yaml->data.scalar.value, yaml->data.scalar.length};
}

static bool is_null(const yaml_node_t *yaml)
{
	struct bytes text = scalar_of(yaml);

	return yaml->type == YAML_SCALAR_NODE &&
	       yaml->data.scalar.style == YAML_PLAIN_SCALAR_STYLE &&
	       (text.len == 0 || bytes_equal(text, bytes_of("~")) ||
		bytes_equal(text, bytes_of("null")));
}

/* libyaml numbers its nodes from 1, so that 0 makes an absent child. */
static struct node child(struct node parent, int id, const char *separator, const char *name)
{
	struct node node = parent;
	size_t used = strlen(node.place.key);

	snprintf(node.place.key + used, sizeof(node.place.key) - used, "%s%.40s",
		 used > 0 ? separator : "", name);
	node.yaml = yaml_document_get_node(&parent.document->yaml, id);
	if (node.yaml != NULL)
		node.place.line = node.yaml->start_mark.line + 1;
	if (node.yaml != NULL && is_null(node.yaml))
		node.yaml = NULL;
	return node;
}

struct node document_root(struct document *document)
{
	return child((struct node){.document = document, .place.line = 1}, 1, "", "");
}

void node_fail(struct node node, const char *format, ...)
{
	struct document *document = node.document;
	char problem[768];
	va_list args;

	if (document->failed)
		return;
	document->failed = true;
	va_start(args, format);
	vsnprintf(problem, sizeof(problem), format, args);
	va_end(args);
	snprintf(document->error->text, sizeof(document->error->text), "%s:%zu: %s%s%s",
		 document->file, node.place.line, node.place.key, node.place.key[0] ? ": " : "",
		 problem);
}

void node_expected(struct node node, const char *format, ...)
{
	char what[512];
	va_list args;

	va_start(args, format);
	vsnprintf(what, sizeof(what), format, args);
	va_end(args);
	if (node.yaml == NULL)
		node_fail(node, "missing; expected %s", what);
	else if (node.yaml->type == YAML_SCALAR_NODE)
		node_fail(node, "expected %s, got \"%.120s\"", what,
			  text_printable(scalar_of(node.yaml)).str);
	else
		node_fail(node, "expected %s, got a %s", what,
			  node.yaml->type == YAML_MAPPING_NODE ? "mapping" : "list");
}

static size_t pair_count(struct node map)
{
	if (!node_given(map) || map.yaml->type != YAML_MAPPING_NODE)
		return 0;
	return (size_t)(map.yaml->data.mapping.pairs.top - map.yaml->data.mapping.pairs.start);
}

static struct bytes key_at(struct node map, size_t index)
{
	int id = map.yaml->data.mapping.pairs.start[index].key;

	return scalar_of(yaml_document_get_node(&map.document->yaml, id));
}

struct node node_pair_key(struct node map, size_t index)
{
	return child(map, map.yaml->data.mapping.pairs.start[index].key, ".",
		     text_printable(key_at(map, index)).str);
}

struct node node_pair_value(struct node map, size_t index)
{
	return child(map, map.yaml->data.mapping.pairs.start[index].value, ".",
		     text_printable(key_at(map, index)).str);
}

size_t node_pair_count(struct node map, size_t max, const char *what)
{
	if (node_given(map) && map.yaml->type != YAML_MAPPING_NODE)
		node_expected(map, "a mapping of %s", what);
	if (pair_count(map) > max)
		node_fail(map, "expected at most %zu entries, got %zu", max, pair_count(map));
	for (size_t i = 0; i < pair_count(map); i++)
		for (size_t earlier = 0; earlier < i; earlier++)
			if (bytes_equal(key_at(map, i), key_at(map, earlier)))
				node_fail(node_pair_key(map, i),
					  "expected each key once, got this one on line %zu too",
					  node_pair_key(map, earlier).place.line);
	return pair_count(map);
}

static bool is_listed(struct bytes key, const char *keys)
{
	while (*keys != '\0') {
		size_t len = strcspn(keys, ",");

		if (bytes_equal(key, (struct bytes){(const uint8_t *)keys, len}))
			return true;
		keys += len + strspn(keys + len, ", ");
	}
	return false;
}

void node_check_keys(struct node map, const char *keys)
{
	for (size_t i = 0; i < pair_count(map); i++)
		if (!is_listed(key_at(map, i), keys))
			node_fail(node_pair_key(map, i), "unknown key; expected one of %s", keys);
	node_pair_count(map, SIZE_MAX, keys);
}

struct node node_get(struct node map, const char *key)
{
	for (size_t i = 0; i < pair_count(map); i++)
		if (bytes_equal(key_at(map, i), bytes_of(key)))
			return node_pair_value(map, i);
	return child(map, 0, ".", key);
}

size_t node_count(struct node list, size_t min, size_t max, const char *what)
{
	size_t count = 0;

	if (node_given(list) && list.yaml->type == YAML_SEQUENCE_NODE)
		count = (size_t)(list.yaml->data.sequence.items.top -
				 list.yaml->data.sequence.items.start);
	else if (node_given(list) || min > 0)
		node_expected(list, "a list of %s", what);
	if (count < min || count > max)
		node_fail(list, "expected %zu to %zu %s, got %zu", min, max, what, count);
	return list.document->failed ? 0 : count;
}

struct node node_item(struct node list, size_t index)
{
	char name[sizeof("[18446744073709551615]")];

	snprintf(name, sizeof(name), "[%zu]", index);
	return child(list, list.yaml->data.sequence.items.start[index], "", name);
}

/* Empty for anything but a scalar with no NUL in it. */
static const char *plain_text(struct node node)
{
	struct bytes text = scalar_of(node.yaml);

	return memchr(text.data, '\0', text.len) == NULL ? (const char *)text.data : "";
}

const char *node_text(struct node node, const char *what)
{
	if (plain_text(node)[0] == '\0')
		node_expected(node, "%s", what);
	return plain_text(node);
}

uint32_t node_number(struct node node, uint32_t min, uint32_t max, uint32_t fallback)
{
	uint64_t number;

	if (!node_given(node))
		return fallback;
	if (text_number(plain_text(node), min, max, &number))
		return (uint32_t)number;
	node_expected(node, "a number from %u to %u", min, max);
	return fallback;
}

bool node_either(struct node node, const char *first, const char *second)
{
	if (strcmp(plain_text(node), second) == 0)
		return true;
	if (strcmp(plain_text(node), first) != 0)
		node_expected(node, "%s or %s", first, second);
	return false;
}

struct ip_addr node_addr(struct node node)
{
	struct ip_addr addr;

	if (ip_addr_parse(plain_text(node), &addr))
		return addr;
	node_expected(node, "an IPv4 or IPv6 address");
	return (struct ip_addr){0};
}

struct ip_prefix node_prefix(struct node node)
{
	struct ip_prefix prefix;

	if (ip_prefix_parse(plain_text(node), &prefix))
		return prefix;
	node_expected(node, "an address and a prefix length, such as 192.0.2.0/24");
	return (struct ip_prefix){0};
}

struct mac_addr node_mac(struct node node)
{
	static const struct mac_addr none;
	struct mac_addr mac;

	if (mac_parse(plain_text(node), &mac) && !(mac.octets[0] & 1) &&
	    memcmp(&mac, &none, sizeof(mac)) != 0)
		return mac;
	node_expected(node, "a unicast MAC address, such as 02:00:00:00:00:01");
	return none;
}
