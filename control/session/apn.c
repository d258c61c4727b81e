#include "control/session/apn.h"

void apn_init(struct apn *apn, const struct apn_config *config)
{
	apn->config = config;
	TAILQ_INIT(&apn->resting);
	for (size_t i = 0; i < config->pool_count; i++)
		pool_init(&apn->pools[i], &config->pools[i]);
}

void apn_free(struct apn *apn)
{
	for (size_t i = 0; i < apn->config->pool_count; i++)
		pool_free(&apn->pools[i]);
}

bool apn_offers(const struct apn *apn, enum family family)
{
	for (size_t i = 0; i < apn->config->pool_count; i++)
		if (apn->config->pools[i].prefix.addr.family == family)
			return true;
	return false;
}

struct pool *apn_pool_of(struct apn *apn, enum family family, uint64_t home)
{
	for (size_t i = 0; i < apn->config->pool_count; i++)
		if (pool_contains(&apn->config->pools[i], family, home))
			return &apn->pools[i];
	return NULL;
}

uint64_t apn_next_free(struct apn *apn, enum family family)
{
	for (size_t i = 0; i < apn->config->pool_count; i++)
		if (apn->config->pools[i].prefix.addr.family == family && apn->pools[i].free > 0)
			return pool_next_free(&apn->pools[i]);
	return 0;
}
