#ifndef BLDTT_RUNTIME_TOPOLOGY_H
#define BLDTT_RUNTIME_TOPOLOGY_H

#include "runtime/runtime.h"

/* Fills in the cores, packages, NUMA nodes and caches that this process may use. */
bldtt_status topology_describe(struct runtime *runtime);

/* How many StarPU will start there, if no device takes a core. */
int topology_cpu_workers(const struct runtime *runtime);

#endif
