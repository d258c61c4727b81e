#include "control/state/restart_counter.h"

#include <errno.h>
#include <string.h>

#include "common/linux/daemon.h"
#include "common/log.h"
#include "control/state/state_file.h"

uint32_t restart_counter_advance(const char *state_dir)
{
	const struct state_file file = {state_dir, "restart-counter.json", 1};
	json_int_t counter = 0;
	json_t *record = NULL;

	make_folder(state_dir);
	/* Starting again from 1 could hide a restart from a peer, so a bad file stops us. */
	if (state_file_load(&file, &record) &&
	    (json_unpack(record, "{s:I}", "restart_counter", &counter) != 0 || counter < 0 ||
	     counter > UINT32_MAX))
		log_fatal("%s/%s is damaged: expected {\"version\": %d, \"restart_counter\": N}, "
			  "with the last N that peers were told",
			  state_dir, file.name, file.version);
	json_decref(record);

	counter = (uint32_t)(counter + 1);
	record = json_pack("{s:I}", "restart_counter", counter);
	if (!state_file_store(&file, record, true))
		log_fatal("cannot write %s/%s: %s", state_dir, file.name, strerror(errno));
	json_decref(record);
	return (uint32_t)counter;
}
