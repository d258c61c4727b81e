/* TEST(name) { ... } declares a CUnit test, which main.c then finds by itself. */
#pragma once

#include <CUnit/CUnit.h>

#include "common/base.h"

void unit_register(const char *name, CU_TestFunc test);

#define TEST(name)                                                     \
	static void name(void);                                        \
	__attribute__((constructor)) static void register_##name(void) \
	{                                                              \
		unit_register(#name, name);                            \
	}                                                              \
	static void name(void)

/* Ends the test if the condition fails. */
#define REQUIRE(condition)                                                                        \
	((condition) ? (void)CU_assertImplementation(CU_TRUE, __LINE__, #condition, __FILE__, "", \
						     CU_FALSE)                                    \
		     : unit_abort(#condition, __FILE__, __LINE__))
_Noreturn void unit_abort(const char *condition, const char *file, unsigned int line);

/* The same numbers in every run. */
uint64_t unit_random(void);

/* Octets from hex digits and spaces, in memory of exactly that size, for free(). */
struct bytes unit_hex(const char *hex);
struct bytes unit_copy(const void *data, size_t len);
void unit_free(struct bytes bytes);
