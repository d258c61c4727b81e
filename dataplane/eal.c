#include "dataplane/eal.h"

#include <errno.h>
#include <glob.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include <rte_eal.h>
#include <rte_errno.h>

#include "common/log.h"
#include "dataplane/port/device.h"
#include "dataplane/table/tables.h"

#define MIB (1UL << 20)
#define DPDK_OWN_BYTES (48 * MIB)
#define MAX_ARGUMENTS 192

struct arguments {
	char *list[MAX_ARGUMENTS];
	int count;
};

static PRINTF_LIKE(2) void add(struct arguments *arguments, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	if (vasprintf(&arguments->list[arguments->count++], format, args) < 0)
		log_fatal("out of memory for DPDK's arguments");
	va_end(args);
}

static size_t free_hugepage_bytes(void)
{
	size_t total = 0;
	glob_t found;

	if (glob("/sys/kernel/mm/hugepages/hugepages-*kB/free_hugepages", 0, NULL, &found) != 0)
		return 0;
	for (size_t i = 0; i < found.gl_pathc; i++) {
		size_t page_kib = strtoul(strchr(found.gl_pathv[i], '-') + 1, NULL, 10);
		FILE *file = fopen(found.gl_pathv[i], "re");
		char pages[32];

		if (file == NULL)
			continue;
		if (fgets(pages, sizeof(pages), file) != NULL)
			total += strtoul(pages, NULL, 10) * page_kib * 1024;
		fclose(file);
	}
	globfree(&found);
	return total;
}

static bool is_given(const struct dataplane_config *config, const char *argument)
{
	for (size_t i = 0; i < config->eal_count; i++)
		if (strcmp(config->eal[i], argument) == 0)
			return true;
	return false;
}

static void add_memory(struct arguments *arguments, const struct config *config, size_t extra_bytes)
{
	size_t needed = DPDK_OWN_BYTES + extra_bytes + tables_bytes(config);
	size_t free_bytes = is_given(&config->dataplane, "--no-huge") ? 0 : free_hugepage_bytes();

	if (free_bytes >= needed) {
		add(arguments, "--in-memory");
		return;
	}
	if (free_bytes > 0)
		log_warning("running without hugepages: %zu MiB are needed, and %zu are free",
			    howmany(needed, MIB), free_bytes / MIB);
	/* Such memory costs nothing until it is touched. */
	add(arguments, "--no-huge");
	add(arguments, "--no-shconf");
	add(arguments, "-m%zu", howmany(needed, MIB));
}

static void add_cpus(struct arguments *arguments, const struct dataplane_config *config)
{
	char map[(CONFIG_MAX_WORKERS + 1) * sizeof(",64@1023")];
	int len = sprintf(map, "0@%u", config->main_cpu.number);

	for (size_t i = 0; i < config->worker_count; i++)
		len += sprintf(map + len, ",%zu@%u", i + 1, config->workers[i].number);
	add(arguments, "--lcores=%s", map);
	add(arguments, "--main-lcore=0");
}

/* DPDK would otherwise take every PCI device that it has a driver for. */
static void add_pci_devices(struct arguments *arguments, const struct config *config)
{
	int before = arguments->count;

	for (size_t i = 0; i < config->interface_count; i++)
		if (device_is_pci(config->interfaces[i].device))
			add(arguments, "--allow=%s", config->interfaces[i].device);
	if (arguments->count == before)
		add(arguments, "--no-pci");
}

void eal_start(const struct config *config, size_t extra_bytes)
{
	/* DPDK may keep pointers into the strings, and overwrites the list that it is given. */
	static struct arguments arguments;
	struct arguments scratch;

	add(&arguments, "%s", program_invocation_short_name);
	add(&arguments, "--no-telemetry");
	add(&arguments, "--log-level=*:%s", log_threshold == LEVEL_DEBUG ? "info" : "warning");
	add_cpus(&arguments, &config->dataplane);
	add_memory(&arguments, config, extra_bytes);
	add_pci_devices(&arguments, config);
	for (size_t i = 0; i < config->dataplane.eal_count; i++)
		/*
		 * It has been added already, unless there are no hugepages and DPDK would
		 * refuse it.
		 */
		if (strcmp(config->dataplane.eal[i], "--in-memory") != 0)
			add(&arguments, "%s", config->dataplane.eal[i]);
	scratch = arguments;
	if (rte_eal_init(scratch.count, scratch.list) < 0)
		log_fatal("DPDK does not start: %s%s", rte_strerror(rte_errno),
			  config->dataplane.eal_count > 0 ? "; check dataplane.eal" : "");
}
