/* What stands behind a bldtt_plan: the plan in use, its graph, and what evaluations have taught it.
 * All but the last two functions are collective. On failure the plan in use stays as it was. */
#ifndef BLDTT_EVALUATE_EVALUATOR_H
#define BLDTT_EVALUATE_EVALUATOR_H

#include "evaluate/graph.h"
#include "evaluate/retry.h"

struct last_evaluation {
    struct task_group *group; /* NULL before the first */
    double seconds, kernel_evaluations;
    struct verdict verdict;
    struct task_group_totals totals;
    int attempts;
    bool missed;
    bool charged; /* a slab or a wire has a net charge */
};

enum { LANDMARKS = 8 };

struct evaluator {
    /* Set by its owner; the rest starts as 0. */
    struct machine machine;
    struct request asked;
    bool tracing;
    bldtt_progress_callback progress;
    void *progress_data;

    struct plan *plan;
    struct graph *graph; /* made by the first evaluation of its width */
    struct retries retries;
    double landmarks[2][LANDMARKS][3]; /* some sources and targets, to know them when they move */
    atomic_int cancelled;
    double plan_seconds;
    int operators_built;
    struct last_evaluation last;
};

/* Plans for the caller's rows or, if that is null, on the points and the trees of `model`. */
bldtt_status evaluator_plan(struct evaluator *evaluator, const struct point_rows *rows,
                            const struct evaluator *model);

/* Plans again on the same points, within an evaluation. */
bldtt_status evaluator_revise(struct evaluator *evaluator, const struct request *request);

bldtt_status evaluator_run(struct evaluator *evaluator, size_t right_hand_sides,
                           const double *strengths, double *results);

/* What it holds while it evaluates so many right-hand sides. */
size_t evaluator_bytes(const struct evaluator *evaluator, size_t right_hand_sides);

void evaluator_release(struct evaluator *evaluator);

#endif
