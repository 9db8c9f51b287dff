#ifndef BLDTT_RUNTIME_STARTUP_TOPOLOGY_H
#define BLDTT_RUNTIME_STARTUP_TOPOLOGY_H

#include "runtime/runtime.h"
#include "runtime/startup/environment.h"

/* Fills in the cores, packages, NUMA nodes and caches that this process may use. */
bldtt_status topology_describe(struct runtime *runtime);

/* How many StarPU will start there, if no device takes a core. */
int topology_cpu_workers(const struct runtime *runtime);

/* Has StarPU start workers for only that many cores, unless the user has chosen a number. */
bldtt_status topology_limit_workers(struct environment *environment, int cores);

/* Keeps the workers within the process's cores and quota, and pins them only if they fill those. */
bldtt_status topology_place_workers(const struct runtime *runtime, struct environment *environment);

/* If a default of MPI's or OpenMP's has left this process one core while the node has more for it,
 * the likely cause and its cure. Otherwise NULL. */
const char *topology_narrow_binding(const struct runtime *runtime);

#endif
