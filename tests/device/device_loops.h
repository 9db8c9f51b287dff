/* A device behind the interface of the CPU's loops, so that their tests run on it unchanged. */
#ifndef BLDTT_TESTS_DEVICE_DEVICE_LOOPS_H
#define BLDTT_TESTS_DEVICE_DEVICE_LOOPS_H

#include "cpu/loops.h"

#ifndef ON_DEVICE
#define ON_DEVICE 0
#endif

/* Runs each step as a StarPU task, with no CPU worker. Ends the program as skipped if the
 * environment gives StarPU no device. */
const struct cpu_loops *device_loops(void);

#endif
