/* Shares out a node's cores and GPUs among the ranks on it. */
#ifndef BLDTT_RUNTIME_MPI_PLACEMENT_H
#define BLDTT_RUNTIME_MPI_PLACEMENT_H

#include "base/comm.h"
#include "runtime/startup/environment.h"
#include "runtime/startup/quota.h"

#include <hwloc.h>

/* What a rank was given by whoever launched it. */
struct grant {
    unsigned long cpus[64]; /* a bit for each */
    double devices;         /* a fingerprint of the variables that hide GPUs from it */
    struct quota quota;
};

/* Items [first, first + count) of a list. */
struct portion {
    int first, count;
};

/* Ranks with equal grants divide them; more ranks than items take one each. `grants` are those of
 * the node's ranks. */
void placement_cores(hwloc_topology_t topology, const struct grant *grants, int ranks, int rank,
                     hwloc_cpuset_t cpus);
struct portion placement_devices(const struct grant *grants, int ranks, int rank, int devices);
int placement_quota(const struct grant *grants, int ranks, int rank); /* in cores; 0 if none */

/* StarPU takes its cores from the thread that starts it, and its GPUs from variables. */
struct placement {
    hwloc_topology_t topology;
    hwloc_cpuset_t callers, cpus;
    int cores;
    struct environment environment;
    struct grant *grants;
};

/* Collective. Fills a zeroed struct, which must be left whatever the status. */
bldtt_status placement_enter(struct comm *comm, struct placement *placement);
void placement_leave(struct placement *placement);

#endif
