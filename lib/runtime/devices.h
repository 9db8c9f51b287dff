/* What is known of the CUDA and OpenCL devices. All but the first need a running StarPU. */
#ifndef BLDTT_RUNTIME_DEVICES_H
#define BLDTT_RUNTIME_DEVICES_H

#include "runtime/startup/environment.h"

/* Has StarPU give each GPU several workers, so that small launches run side by side. */
bldtt_status devices_ask_for_streams(struct environment *environment, int cpu_workers);

/* As in struct runtime. */
int devices_streams(void);
int devices_thread_blocks(void);

/* A line on each usable device, and then NULL. They last until the next call. */
const char *const *devices_describe(void);

#endif
