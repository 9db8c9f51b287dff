/* The lists of all tasks. */
#ifndef BLDTT_PLAN_SCHEDULE_H
#define BLDTT_PLAN_SCHEDULE_H

#include "distributed/halo.h"

/* Flags for each proxy block of a tree. */
struct proxy_use {
    bool *live;       /* it has grids */
    bool *compressed; /* it also has their compressed form */
    bool *read_late;  /* past the upward pass, a task on some rank reads its grids */
};

struct schedule {
    /* Those of one operation are in an order in which they can run. */
    struct task_lists tasks;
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
