/* The NUMA nodes of the CPU workers, as homes for blocks. Any run of blocks, or of a loop's jobs,
 * is shared out in order and in proportion to the nodes' workers. So the node that first touches a
 * block, and thereby gets its pages, is the one that later works on it. */
#ifndef BLDTT_RUNTIME_NUMA_H
#define BLDTT_RUNTIME_NUMA_H

#include <stddef.h>

enum { MAX_HOMES = 64 };

struct homes {
    int count;                /* 1 at least */
    const int *of_worker;     /* by worker id */
    const int *workers;       /* the ids of the CPU workers, home after home */
    int first[MAX_HOMES + 1]; /* where each home's begin among those */
};

/* Of the running StarPU. */
void homes_find(struct homes *homes);

/* The first of `count` items that is a home's, or with homes->count their end. */
size_t home_start(const struct homes *homes, int home, size_t count);

int home_of(const struct homes *homes, size_t item, size_t count);

#endif
