/*
 * Typed access to a YAML document. The first mistake is kept, with its line and key, and the
 * calls after it are harmless, so a section reads as a plain list of its keys.
 */
#pragma once

#include <yaml.h>

#include "common/config/config.h"

struct document {
	const char *file;
	yaml_document_t yaml;
	struct config_error *error;
	bool failed;
};

/* A key that the file leaves out, or gives no value, is a node too: an absent one. */
struct node {
	struct document *document;
	yaml_node_t *yaml;
	struct config_place place;
};

/* On success the caller ends with yaml_document_delete(). */
bool document_load(struct document *document, struct bytes text);
struct node document_root(struct document *document);

static inline bool node_given(struct node node)
{
	return node.yaml != NULL && !node.document->failed;
}

void node_fail(struct node node, const char *format, ...) PRINTF_LIKE(2);
/* Fails with "expected WHAT, got ...". */
void node_expected(struct node node, const char *format, ...) PRINTF_LIKE(2);

/* Mappings. `keys` is every key that may stand in it, as "first, second". */
void node_check_keys(struct node map, const char *keys);
struct node node_get(struct node map, const char *key);
size_t node_pair_count(struct node map, size_t max, const char *what);
struct node node_pair_key(struct node map, size_t index);
struct node node_pair_value(struct node map, size_t index);

/* Lists. An absent one is empty. */
size_t node_count(struct node list, size_t min, size_t max, const char *what);
struct node node_item(struct node list, size_t index);

/* Scalars. Those with no fallback must be given. Text belongs to the document. */
const char *node_text(struct node node, const char *what);
uint32_t node_number(struct node node, uint32_t min, uint32_t max, uint32_t fallback);
/* Returns whether it is the second of the two words. */
bool node_either(struct node node, const char *first, const char *second);
struct ip_addr node_addr(struct node node);
struct ip_prefix node_prefix(struct node node);
struct mac_addr node_mac(struct node node);
