/* The process's one StarPU, shared by all contexts through a counted reference. */
#ifndef BLDTT_RUNTIME_RUNTIME_H
#define BLDTT_RUNTIME_RUNTIME_H

#include "base/parallel.h"
#include "runtime/numa.h"
#include "runtime/startup/quota.h"

#include <bldtt.h>

#include <stdbool.h>
#include <stddef.h>

enum worker_kind { WORKER_CPU, WORKER_CUDA, WORKER_OPENCL, WORKER_KINDS };

struct runtime {
    bool joined;                 /* the application started StarPU */
    int workers[WORKER_KINDS];   /* none of a kind that this build has no codelets for */
    int streams;                 /* StarPU's workers on each GPU, which count as one above */
    int thread_blocks;           /* that a launch needs, to do its part in filling a device; or 0 */
    int devices_without_doubles; /* left out of `workers` */
    bool opencl_hidden;          /* the limits on the process leave its drivers no room */
    bool prefetching_aborts;     /* this StarPU may, on these GPUs, and it was told to prefetch */
    const bool *usable;          /* by worker: whether it is among `workers` */
    int worker_ids;              /* of all StarPU's workers, usable or not */
    int max_cpu_workers;
    int cores; /* those that the process is bound to, or its quota if that is less */
    int bound_cores, threads_per_core, packages, numa_nodes;
    struct homes homes;
    struct quota quota;
    int machine_cores, machine_threads; /* whatever this process is bound to */
    size_t l1_bytes, l2_bytes;
    const char *scheduler;
    const char *starpu_version;
    const char *const *devices; /* a line on each, and then NULL */
};

/* Starts StarPU or joins it. `scheduler` may be NULL. */
bldtt_status runtime_acquire(const char *scheduler, const struct runtime **runtime);
void runtime_release(void);

/* Whether anyone has started it. */
bool runtime_is_running(void);

/* StarPU's schedulers, for index 0, 1, ... until NULL. */
const char *scheduler_name(int index);

/* Fails where waiting for a task would hang: inside a task, and in a forked child. */
bldtt_status runtime_check_caller(void);

/* Brackets every use of StarPU's tasks and data. Where we started StarPU, its workers sleep
 * outside. The calls nest, and come from any thread. */
void runtime_wake(void);
void runtime_rest(void);

static inline bool runtime_has_accelerators(const struct runtime *runtime)
{
    return runtime->workers[WORKER_CUDA] + runtime->workers[WORKER_OPENCL] > 0;
}

static inline bool runtime_has_only_cpus(const struct runtime *runtime)
{
    return runtime->workers[WORKER_CPU] > 0 && !runtime_has_accelerators(runtime);
}

#endif
