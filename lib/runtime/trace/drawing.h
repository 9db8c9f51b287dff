/* What the pictures of a traced task group share. Private to this folder. */
#ifndef BLDTT_RUNTIME_TRACE_DRAWING_H
#define BLDTT_RUNTIME_TRACE_DRAWING_H

#include "runtime/record.h"

#include <stdio.h>

struct bar {
    char name[32];
    int lane, operation;
    size_t task; /* its place in its rank's order of submission */
    double start, end, work;
};

/* A lane for each worker, and a bar for each task that ran. */
struct timeline {
    const char *scheduler;
    char (*lanes)[48];
    struct bar *bars;
    size_t lane_count, bar_count;
};

/* Collective; whole only on rank 0. Fills a zeroed struct, to be released whatever the status. */
bldtt_status timeline_gather(struct comm *comm, const struct task_group *group,
                             struct timeline *timeline);
void timeline_release(struct timeline *timeline);

/* Need not check its writes. The locale is "C" meanwhile. */
typedef bldtt_status (*drawing)(const void *subject, FILE *file);

bldtt_status draw_perfetto(const void *subject, FILE *file); /* a timeline */
bldtt_status draw_gantt(const void *subject, FILE *file);    /* likewise */
bldtt_status draw_graph(const void *subject, FILE *file);    /* a task group */

/* Warm for the upward pass, green for the downward, blue for the interactions between. */
const char *operation_color(int operation);

#endif
