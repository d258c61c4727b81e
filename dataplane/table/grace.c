#include "dataplane/table/grace.h"

#include <unistd.h>

#include <rte_malloc.h>

#include "common/log.h"

#define SPINS 256
#define NAP_US 20

void grace_init(struct grace *grace, size_t workers)
{
	grace->readers = rte_zmalloc("grace", rte_rcu_qsbr_get_memsize((uint32_t)workers),
				     RTE_CACHE_LINE_SIZE);
	if (grace->readers == NULL || rte_rcu_qsbr_init(grace->readers, (uint32_t)workers) != 0)
		log_fatal("out of memory for the workers' grace periods");
	for (unsigned int i = 0; i < workers; i++)
		rte_rcu_qsbr_thread_register(grace->readers, i);
}

void grace_free(struct grace *grace)
{
	rte_free(grace->readers);
}

void grace_defer(struct grace *grace, grace_callback *callback, void *context, uint32_t index)
{
	grace->deferred[grace->deferred_count].callback = callback;
	grace->deferred[grace->deferred_count].context = context;
	grace->deferred[grace->deferred_count].index = index;
	if (++grace->deferred_count == GRACE_MAX_DEFERRED)
		grace_settle(grace);
}

void grace_wait(struct grace *grace)
{
	uint64_t token = rte_rcu_qsbr_start(grace->readers);

	/* A worker may share this CPU, and then spinning only keeps it from finishing. */
	for (unsigned int tries = 0; !rte_rcu_qsbr_check(grace->readers, token, false); tries++) {
		if (tries < SPINS)
			rte_pause();
		else
			usleep(NAP_US);
	}
}

void grace_settle(struct grace *grace)
{
	if (grace->deferred_count > 0)
		grace_wait(grace);
	for (size_t i = 0; i < grace->deferred_count; i++)
		grace->deferred[i].callback(grace->deferred[i].context, grace->deferred[i].index);
	grace->deferred_count = 0;
}
