/* The lists of all tasks, block by block. */
#ifndef BLDTT_PLAN_SCHEDULE_H
#define BLDTT_PLAN_SCHEDULE_H

#include "distributed/halo.h"

struct phase {
    struct task_lists *blocks;
    size_t count;
};

/* Flags for each proxy block of a tree. */
struct proxy_use {
    bool *live;       /* it has grids */
    bool *compressed; /* it also has their compressed form */
    bool *read_late;  /* past the upward pass, a task on some rank reads its grids */
};

struct schedule {
    struct phase upward;                /* by source proxy block */
    struct phase far;                   /* `cp` and `cc`, by target proxy block */
    struct phase near;                  /* `pp` and `pc`, by target particle block */
    struct phase remote;                /* from other ranks: `near`, then `far` */
    struct phase descent;               /* by target proxy block */
    struct phase arrival;               /* by target particle block */
    const struct task_list **partnered; /* those of `near` with a partner, in the order to run */
    size_t partnered_count;
    struct proxy_use sources, targets;
    struct halo halo;
    double kernel_evaluations;
    size_t bytes;
};

/* Fills a zeroed struct, which must be released whatever the status. */
bldtt_status schedule_build(struct comm *comm, const struct parallel *parallel,
                            const struct traversal *traversal, struct schedule *schedule);
void schedule_release(struct schedule *schedule);

#endif
