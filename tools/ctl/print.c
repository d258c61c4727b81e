#include "tools/ctl/print.h"

#include "common/channel/drops.h"
#include "common/text.h"

#define VALUE_COLUMN 26

static const struct {
	const char *title, *field;
} columns[] = {
	{"ID", "id"},
	{"NAI", "nai"},
	{"APN", "apn"},
	{"PROTOCOL", "protocol"},
	{"PEER", "peer"},
	{"IPV4", "ipv4"},
	{"IPV6", "ipv6_prefix"},
	{"UP KEY", "uplink_key"},
	{"DOWN KEY", "downlink_key"},
	{"UP BYTES", "uplink_bytes"},
	{"DOWN BYTES", "downlink_bytes"},
};

void print_json(const json_t *result)
{
	json_dumpf(result, stdout, JSON_ENSURE_ASCII | JSON_ENCODE_ANY);
	putchar('\n');
}

static struct text text_of(const json_t *value)
{
	struct text text = {"-"};

	if (json_is_string(value))
		return text_printable(bytes_of(json_string_value(value)));
	if (json_is_integer(value))
		snprintf(text.str, sizeof(text.str), "%lld", json_integer_value(value));
	if (json_is_boolean(value))
		snprintf(text.str, sizeof(text.str), "%s", json_is_true(value) ? "yes" : "no");
	return text;
}

/* Row 0 is the titles. */
static struct text cell(const json_t *sessions, size_t row, size_t column)
{
	if (row == 0)
		return text_printable(bytes_of(columns[column].title));
	return text_of(json_object_get(json_array_get(sessions, row - 1), columns[column].field));
}

static void print_sessions(const json_t *sessions, const json_t *cursor)
{
	const size_t last = ARRAY_SIZE(columns) - 1;
	size_t widths[ARRAY_SIZE(columns)] = {0};

	for (size_t row = 0; row <= json_array_size(sessions); row++)
		for (size_t column = 0; column < last; column++)
			widths[column] =
				MAX(widths[column], strlen(cell(sessions, row, column).str));
	for (size_t row = 0; row <= json_array_size(sessions); row++)
		for (size_t column = 0; column <= last; column++)
			printf("%-*s%s", (int)widths[column], cell(sessions, row, column).str,
			       column == last ? "\n" : "  ");
	if (json_is_integer(cursor))
		printf("There are more: go on with --cursor %lld\n", json_integer_value(cursor));
}

/* Only the reasons that have occurred, each with its meaning. */
static void print_drops(json_t *drops)
{
	const char *name;
	json_t *count;
	bool any = false;

	json_object_foreach(drops, name, count) {
		const char *meaning = "";

		if (json_integer_value(count) == 0)
			continue;
		for (size_t i = 0; i < DROPS; i++)
			if (strcmp(drop_reasons[i].name, name) == 0)
				meaning = drop_reasons[i].meaning;
		printf("  %-*s%-10s %s\n", VALUE_COLUMN - 2, text_printable(bytes_of(name)).str,
		       text_of(count).str, meaning);
		any = true;
	}
	if (!any)
		printf("  none\n");
}

static void print_values(const json_t *value)
{
	if (json_array_size(value) == 0)
		printf("%s", text_of(value).str);
	for (size_t i = 0; i < json_array_size(value); i++)
		printf("%s%s", i > 0 ? ", " : "", text_of(json_array_get(value, i)).str);
	putchar('\n');
}

static void print_object(json_t *object, int indent)
{
	const char *name;
	json_t *value;

	if (json_object_size(object) == 0)
		printf("%*snone\n", indent, "");
	json_object_foreach(object, name, value) {
		struct text label = text_printable(bytes_of(name));

		if (!json_is_object(value)) {
			printf("%*s%-*s", indent, "", VALUE_COLUMN - indent, label.str);
			print_values(value);
			continue;
		}
		printf("%*s%s\n", indent, "", label.str);
		if (strcmp(name, "drops") == 0)
			print_drops(value);
		else
			print_object(value, indent + 2);
	}
}

void print_result(json_t *result)
{
	json_t *sessions = json_object_get(result, "sessions");

	if (json_is_array(sessions))
		print_sessions(sessions, json_object_get(result, "cursor"));
	else
		print_object(result, 0);
}
