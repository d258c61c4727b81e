/*
 * One writer, lock-free readers. What the main thread unlinks from a table may still be in a
 * worker's hands, so it is freed only after each worker has finished its burst or gone to sleep.
 */
#pragma once

#include <rte_rcu_qsbr.h>

#include "common/base.h"

#define GRACE_MAX_DEFERRED 1024

/* Between the writer and the readers, for fields that change in place. */
#define shared_load(field) __atomic_load_n(&(field), __ATOMIC_ACQUIRE)
#define shared_store(field, value) __atomic_store_n(&(field), value, __ATOMIC_RELEASE)

typedef void grace_callback(void *context, uint32_t index);

struct grace {
	struct rte_rcu_qsbr *readers; /* by worker number */
	struct {
		grace_callback *callback;
		void *context;
		uint32_t index;
	} deferred[GRACE_MAX_DEFERRED];
	size_t deferred_count;
};

void grace_init(struct grace *grace, size_t workers);
void grace_free(struct grace *grace);

/* Returns once no worker holds anything that was unlinked before the call. */
void grace_wait(struct grace *grace);

/* The callback runs within the next grace_settle(), or sooner if many wait. It defers nothing. */
void grace_defer(struct grace *grace, grace_callback *callback, void *context, uint32_t index);
/* Waits for the workers, if anything is deferred, and runs it. */
void grace_settle(struct grace *grace);
