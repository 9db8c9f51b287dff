/* What the opaque plan holds. */
#ifndef BLDTT_API_PLAN_H
#define BLDTT_API_PLAN_H

#include "api/objects.h"
#include "evaluate/graph.h"
#include "evaluate/retry.h"

struct last_evaluation {
    struct task_group *group; /* NULL before the first */
    double seconds, kernel_evaluations;
    struct verdict verdict;
    struct task_group_totals totals;
    int attempts;
    bool missed;
};

enum { LANDMARKS = 8 };

struct bldtt_plan {
    bldtt_context *context;
    bldtt_options options;
    struct plan *current;
    struct graph *graph; /* made by the first evaluation of its width */
    struct retries retries;
    double landmarks[2][LANDMARKS][3]; /* some sources and targets, to know them when they move */
    atomic_int cancelled;
    double plan_seconds;
    int operators_built;
    struct last_evaluation last;
};

/* The graph is the larger part of a plan, and any evaluation can make it again. */
void plan_drop_graph(bldtt_plan *plan);

/* What the options ask for, before any retry. */
struct request plan_first_request(const bldtt_plan *plan);

/* Plans again on the same points. On failure the plan stays as it was. StarPU must be awake. */
bldtt_status plan_revise(bldtt_plan *plan, const struct parallel *parallel,
                         const struct request *request);

bldtt_status check_width(int64_t right_hand_sides);

/* Collective. */
bldtt_status require_same_options(struct comm *comm, const struct kernel *kernel,
                                  const bldtt_options *options);
bldtt_status require_same_width(struct comm *comm, int64_t right_hand_sides);

/* How many of an evaluation's right-hand sides go through the graph together. */
int pass_width(int64_t right_hand_sides);

#endif
