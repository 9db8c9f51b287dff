/* StarPU and OpenCL's drivers abort where a limit on the process denies them memory or a thread. So
 * we find out first. */
#ifndef BLDTT_RUNTIME_STARTUP_RESOURCES_H
#define BLDTT_RUNTIME_STARTUP_RESOURCES_H

#include "runtime/startup/environment.h"

#include <stdbool.h>

/* Fails if stacks are too small for a worker, or for the caller to start StarPU. */
bldtt_status resources_check_stack(void);

/* Fails unless StarPU can start that many workers. */
bldtt_status resources_check(int workers);

/* Hides OpenCL's drivers, and says so in *hidden, unless they have room to load beside the workers.
 * One that runs on the CPU starts a thread for each of the machine's `threads`, used or not. */
bldtt_status resources_guard_drivers(struct environment *environment, int workers, int threads,
                                     bool *hidden);

#endif
