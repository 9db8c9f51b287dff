/* One StarPU codelet for each step, and the tasks that run them. */
#ifndef BLDTT_CODELETS_H
#define BLDTT_CODELETS_H

#include "cpu/loops.h"

typedef void *data_handle; /* one of StarPU's */
struct starpu_task;

/* What tasks only read. CPUs find it where it lies, so it has a handle only beside devices. That
 * may hold another form of it. */
struct constant {
    const void *host;
    data_handle handle;
};

/* Two vectors of bytes, laid out as layout.h says. */
struct block {
    struct constant geometry; /* none for a compressed block */
    data_handle values;
    uint32_t count, stride;
    int degree, level;
    int home; /* the NUMA node whose workers should write it, as runtime/numa.h counts them */
    const void *fixed; /* the values, if tasks can read them where they lie and none writes them */
};

/* What all tasks of an evaluation share. */
struct evaluation {
    struct numerics numerics;
    bool deterministic;
    bool cpus_only; /* then the workers need not be asked what they can run */
    const struct cpu_loops *loops;
    char *scratch; /* scratch_bytes for each worker id */
    size_t scratch_bytes, l1_bytes;
    struct constant table; /* of a radial kernel */
    const bool *usable;    /* by worker id */
    const int *homes;      /* likewise; or NULL, if tasks are to be queued anywhere */

    void *owner;
    bool (*stopped)(void *owner);
    void (*fail)(void *owner, bldtt_status status); /* with this thread's message */
};

/* One step, on one target block, from a few source blocks. */
struct call {
    const struct evaluation *evaluation;
    enum step step;
    bool first; /* the first to write its target, which it must clear */
    const struct block *target;
    const struct block *reactions; /* of mutual spans in other blocks; or NULL */
    const struct block *sources[MAX_SOURCE_BLOCKS];
    int source_count, own_block;
    struct constant list, operators; /* where the step takes them */
    uint32_t list_length;            /* its groups, offset rows or families, on a device */
    const int *shift;                /* or NULL. These three are as in struct operands. */
    int copy;
    const double *scale;
    /* In place of the step's own loops, and only on a CPU; or NULL. */
    bldtt_status (*callback)(const struct call *call, const struct operands *operands);
    const void *plan, *targets; /* for that */
};

/* Brackets all tasks, within one life of StarPU. The calls nest. */
void codelets_retain(void);
void codelets_release(void);

/* Whether our buffers on a memory node come from StarPU's pool, which takes a GPU's memory in
 * chunks. They do unless the chunks could leave a task no room. */
bool node_uses_pool(unsigned node);

/* Builds what the devices need to run the call, or says why no worker can. */
bldtt_status call_prepare(const struct call *call);

/* `call` must outlive the task. Returns NULL when out of memory. */
struct starpu_task *call_task_create(const struct call *call);

#endif
