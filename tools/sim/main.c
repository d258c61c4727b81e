/* kedge-sim: emulated peers of the gateway. */
#include <stdio.h>
#include <string.h>

#include "common/flags.h"
#include "tools/sim/mag.h"

int main(int argc, char **argv)
{
	static const struct flag none[] = {{0}};

	setvbuf(stdout, NULL, _IOLBF, 0);
	if (argc > 1 && strcmp(argv[1], "ue") == 0)
		return ue_main(argc - 1, argv + 1);
	if (argc > 1 && strcmp(argv[1], "load") == 0)
		return load_main(argc - 1, argv + 1);
	flags_parse(argc, argv,
		    "MODE [OPTION]...\nEmulates MAGs. Each mode has a --help of its own.\n\n"
		    "  ue    attach one UE, and give it a TUN device for real programs\n"
		    "  load  attach many UEs, and report the rate and the latency",
		    none);
	flags_refuse("expected a mode, ue or load");
}
