/* kedgectl: turns a command line into one call on the control socket. */
#include <errno.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <unistd.h>

#include "common/api/methods.h"
#include "common/config/config.h"
#include "common/flags.h"
#include "common/linux/unix_socket.h"
#include "common/log.h"
#include "common/text.h"
#include "tools/ctl/print.h"

#define DEFAULT_SOCKET CONFIG_DEFAULT_RUNTIME_DIR "/" CONTROL_SOCKET
#define EXIT_UNREACHABLE 3
#define REPLY_TIMEOUT_S 60

struct command {
	const char *socket;
	bool json, help;
	const char *noun;
	const struct method *method;
	json_t *params;
};

static void print_method_help(const struct method *method, bool with_params)
{
	char words[64];

	snprintf(words, sizeof(words), "%s", method->name);
	words[strcspn(words, ".")] = ' ';
	printf("  %-20s %s\n", words, method->help);
	for (const struct param *param = method->params; with_params && param->name; param++)
		printf("    --%-16s %s%s\n", param->name, param->help,
		       param->required ? " (required)" : "");
}

static void print_help(const struct method *method)
{
	printf("Usage: kedgectl [-s SOCKET] [--json] NOUN VERB [--PARAM VALUE]...\n\n");
	for (size_t i = 0; i < METHODS; i++)
		if (method == NULL || method == &methods[i])
			print_method_help(&methods[i], method != NULL);
	printf("\n  -s, --socket SOCKET  the control socket (" DEFAULT_SOCKET ")\n"
	       "      --json           print the result as JSON\n"
	       "  -h, --help           after a command, list its params\n");
}

static json_t *param_value(const struct param *param, const char *text)
{
	uint64_t number;
	json_t *value;

	if (param->type == PARAM_NUMBER) {
		if (!text_number(text, (uint64_t)param->min, (uint64_t)param->max, &number))
			flags_refuse("--%s: expected a number from %lld to %lld, got '%s'",
				     param->name, (long long)param->min, (long long)param->max,
				     text);
		return json_integer((json_int_t)number);
	}
	if (param->type == PARAM_BOOLEAN) {
		if (strcmp(text, "true") != 0 && strcmp(text, "false") != 0)
			flags_refuse("--%s: expected true or false, got '%s'", param->name, text);
		return json_boolean(strcmp(text, "true") == 0);
	}
	value = json_string(text);
	if (value == NULL)
		flags_refuse("--%s: expected UTF-8 text", param->name);
	return value;
}

/* Reads "--name value" or "--name=value", and returns how many words that took. */
static int read_param(struct command *command, char *const *words)
{
	const char *equals = strchr(words[0], '='), *text = equals ? equals + 1 : words[1];
	const struct param *param;
	char name[64];

	snprintf(name, sizeof(name), "%.*s", (int)strcspn(words[0] + 2, "="), words[0] + 2);
	for (char *dash = name; (dash = strchr(dash, '-')) != NULL;)
		*dash = '_';
	param = method_param(command->method, name);
	if (param == NULL)
		flags_refuse("%s has no param '%s'", command->method->name, words[0]);
	if (param->type == PARAM_BOOLEAN && equals == NULL && (text == NULL || text[0] == '-')) {
		json_object_set_new(command->params, name, json_true());
		return 1;
	}
	if (text == NULL)
		flags_refuse("%s needs a value", words[0]);
	json_object_set_new(command->params, name, param_value(param, text));
	return equals != NULL ? 1 : 2;
}

static void read_noun_or_verb(struct command *command, const char *word)
{
	char name[64];

	if (word[0] == '-' || command->method != NULL)
		flags_refuse("unexpected argument '%s'", word);
	if (command->noun == NULL) {
		command->noun = word;
		return;
	}
	snprintf(name, sizeof(name), "%s.%s", command->noun, word);
	command->method = method_find(name);
	if (command->method == NULL)
		flags_refuse("there is no command '%s %s'", command->noun, word);
}

/* Returns how many words it took. */
static int read_argument(struct command *command, char *const *words)
{
	const char *word = words[0];

	if (strcmp(word, "-s") == 0 || strcmp(word, "--socket") == 0) {
		if (words[1] == NULL)
			flags_refuse("%s needs a value", word);
		command->socket = words[1];
		return 2;
	}
	if (strcmp(word, "--version") == 0) {
		printf("kedgectl " KEDGE_VERSION "\n");
		exit(EXIT_SUCCESS);
	}
	if (strcmp(word, "--json") == 0)
		command->json = true;
	else if (strcmp(word, "-h") == 0 || strcmp(word, "--help") == 0)
		command->help = true;
	else if (command->method != NULL && strncmp(word, "--", 2) == 0)
		return read_param(command, words);
	else
		read_noun_or_verb(command, word);
	return 1;
}

static _Noreturn void unreachable(const struct command *command, const char *why)
{
	log_error("no answer from kedge-control at %s: %s", command->socket, why);
	exit(EXIT_UNREACHABLE);
}

static json_t *call(const struct command *command)
{
	const struct timeval timeout = {.tv_sec = REPLY_TIMEOUT_S};
	json_t *request = json_pack("{s:s, s:i, s:s, s:O}", "jsonrpc", "2.0", "id", 1, "method",
				    command->method->name, "params", command->params);
	char *line = json_dumps(request, JSON_COMPACT);
	int fd = unix_connect(command->socket, SOCK_STREAM);
	FILE *stream = fd >= 0 ? fdopen(fd, "r") : NULL;
	json_t *reply;

	if (stream == NULL ||
	    setsockopt(fd, SOL_SOCKET, SO_RCVTIMEO, &timeout, sizeof(timeout)) != 0 ||
	    send(fd, line, strlen(line), MSG_NOSIGNAL) < 0 || send(fd, "\n", 1, MSG_NOSIGNAL) < 0)
		unreachable(command, strerror(errno));
	reply = json_loadf(stream, JSON_DISABLE_EOF_CHECK, NULL);
	if (reply == NULL)
		unreachable(command, "the reply did not come, or is not JSON");
	fclose(stream);
	free(line);
	json_decref(request);
	return reply;
}

static int run(const struct command *command)
{
	json_t *reply = call(command), *result = json_object_get(reply, "result");
	const char *problem =
		json_string_value(json_object_get(json_object_get(reply, "error"), "message"));

	if (result == NULL)
		log_error("%s", text_printable(bytes_of(problem ? problem : "no result")).str);
	else if (command->json)
		print_json(result);
	else
		print_result(result);
	json_decref(reply);
	return result != NULL && fflush(stdout) == 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}

int main(int argc, char **argv)
{
	struct command command = {.socket = DEFAULT_SOCKET, .params = json_object()};
	int status = EXIT_SUCCESS;

	for (int i = 1; i < argc;)
		i += read_argument(&command, argv + i);
	if (command.help)
		print_help(command.method);
	else if (command.method != NULL)
		status = run(&command);
	else
		flags_refuse("expected a noun and a verb, such as 'status show'");
	json_decref(command.params);
	return status;
}
