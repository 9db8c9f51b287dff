/* The task graph of a plan, for a given number of right-hand sides. */
#ifndef BLDTT_EVALUATE_GRAPH_H
#define BLDTT_EVALUATE_GRAPH_H

#include "evaluate/storage.h"
#include "runtime/task_group.h"

struct node {
    struct call call;
    double work;
};

struct graph {
    const struct plan *plan;
    struct storage storage;
    struct exchange *exchange;
    struct evaluation evaluation;
    struct node *nodes; /* in an order from which their dependencies follow */
    size_t node_count, node_capacity;
    size_t upward_count; /* the nodes up to the last that other ranks wait for */
};

/* The plan must outlive the graph. */
bldtt_status graph_create(const struct plan *plan, int width, struct graph **graph);
void graph_destroy(struct graph *graph);
size_t graph_bytes(const struct plan *plan, int width);

/* From the sources' values to the targets'. Reports progress as the range [from, to]. */
bldtt_status graph_run(struct graph *graph, struct task_group *group, double from, double to);

#endif
