#include "common/channel/drops.h"

const struct drop_reason drop_reasons[DROPS] = {
#define X(constant, name, meaning) {#name, meaning},
	DROP_REASONS(X)
#undef X
};
