#include "dataplane/memory.h"

#include <sys/mman.h>

#include <rte_eal.h>
#include <rte_errno.h>
#include <rte_malloc.h>

#include "common/log.h"

#define HUGE_PAGE (2UL << 20)

struct rte_mempool *buffer_pool_create(unsigned int count, unsigned int cache, uint16_t room)
{
	/*
	 * On small pages DPDK would start each buffer on a page of its own, and then all their
	 * headers fight for one set of the cache. No device needs that: it sees our addresses.
	 */
	unsigned int flags = rte_eal_has_hugepages() ? 0 : RTE_MEMPOOL_F_NO_IOVA_CONTIG;
	struct rte_pktmbuf_pool_private layout = {.mbuf_data_room_size = room};
	struct rte_mempool *pool = rte_mempool_create(
		"frames", count, sizeof(struct rte_mbuf) + room, cache, sizeof(layout),
		rte_pktmbuf_pool_init, &layout, rte_pktmbuf_init, NULL, SOCKET_ID_ANY, flags);

	if (pool == NULL)
		log_fatal("cannot make the packet buffers: %s", rte_strerror(rte_errno));
	return pool;
}

/* Linux aligns a mapping to its transparent huge pages only if it is a whole number of them. */
static size_t mapped_size(size_t size)
{
	return size > HUGE_PAGE ? roundup(size, HUGE_PAGE) : size;
}

void *sparse_table_alloc(size_t size)
{
	void *table = mmap(NULL, mapped_size(size), PROT_READ | PROT_WRITE,
			   MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);

	if (table == MAP_FAILED)
		log_fatal("out of memory for a table of %zu bytes", size);
	madvise(table, mapped_size(size), MADV_HUGEPAGE);
	return table;
}

void sparse_table_free(void *table, size_t size)
{
	munmap(table, mapped_size(size));
}

void *table_alloc(size_t size)
{
	void *table;

	/* Without hugepages DPDK's heap is shared memory, which gets no transparent ones either. */
	if (!rte_eal_has_hugepages())
		return sparse_table_alloc(size);
	table = rte_zmalloc("table", size, 0);
	if (table == NULL)
		log_fatal("out of hugepages for a table of %zu bytes", size);
	return table;
}

void table_free(void *table, size_t size)
{
	if (rte_eal_has_hugepages())
		rte_free(table);
	else
		sparse_table_free(table, size);
}
