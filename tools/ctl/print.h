/* A method's result on standard output. No control character in it reaches the terminal. */
#pragma once

#include <jansson.h>

void print_json(const json_t *result);
/* For people: a table for a list of sessions, and names with their values for the rest. */
void print_result(json_t *result);
