#include <CUnit/Basic.h>
#include <stdlib.h>

#include "common/log.h"
#include "tests/unit/unit.h"

static uint64_t random_state;

void unit_register(const char *name, CU_TestFunc test)
{
	static CU_pSuite suite;

	if (suite == NULL && CU_initialize_registry() == CUE_SUCCESS)
		suite = CU_add_suite("kedge", NULL, NULL);
	if (CU_add_test(suite, name, test) == NULL)
		log_fatal("cannot register %s", name);
}

void unit_abort(const char *condition, const char *file, unsigned int line)
{
	CU_assertImplementation(CU_FALSE, line, condition, file, "", CU_TRUE);
	abort();
}

uint64_t unit_random(void)
{
	uint64_t value = random_state += 0x9e3779b97f4a7c15ULL;

	value = (value ^ value >> 30) * 0xbf58476d1ce4e5b9ULL;
	value = (value ^ value >> 27) * 0x94d049bb133111ebULL;
	return value ^ value >> 31;
}

struct bytes unit_copy(const void *data, size_t len)
{
	return (struct bytes){memcpy(must_calloc(len, 1), data, len), len};
}

struct bytes unit_hex(const char *hex)
{
	uint8_t octets[2048];
	size_t len = 0;

	for (; *(hex += strspn(hex, " ")) != '\0'; hex += 2)
		octets[len++] = (uint8_t)strtoul((char[]){hex[0], hex[1], '\0'}, NULL, 16);
	return unit_copy(octets, len);
}

void unit_free(struct bytes bytes)
{
	free((void *)bytes.data);
}

int main(void)
{
	bool passed;

	log_threshold = LEVEL_ERROR;
	CU_basic_set_mode(CU_BRM_NORMAL);
	passed = CU_basic_run_tests() == CUE_SUCCESS && CU_get_number_of_failures() == 0 &&
		 CU_get_number_of_tests_run() > 0;
	CU_cleanup_registry();
	return passed ? EXIT_SUCCESS : EXIT_FAILURE;
}
