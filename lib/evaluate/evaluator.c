/* Giving an evaluator its plans. */
#include "evaluate/evaluator.h"

#include "base/clock.h"
#include "base/warnings.h"

#include <string.h>

static bldtt_status adopt(struct evaluator *evaluator, const struct parallel *parallel,
                          const struct request *request, struct plan_points points)
{
    /* The graph is the larger part of the memory, and any evaluation can make it again. */
    graph_destroy(evaluator->graph);
    evaluator->graph = NULL;
    struct plan *plan;
    TRY(plan_create(&evaluator->machine, parallel, request, &points, &plan));
    plan_destroy(evaluator->plan);
    evaluator->plan = plan;
    evaluator->operators_built += plan->operators_built;
    if (plan_is_slow(plan))
        warn_of(evaluator->machine.warnings,
                "the kernel varies too fast across large cells to be interpolated there, so "
                "an evaluation sums %.2g pairs directly and will be slow",
                plan->schedule.kernel_evaluations);
    return BLDTT_OK;
}

bldtt_status evaluator_revise(struct evaluator *evaluator, const struct request *request)
{
    /* Leaves sized for a tolerance far from this one would be slow, and take gigabytes. */
    struct geometry *geometry = evaluator->plan->geometry;
    const bool share =
        request->tolerance == 0 || fabs(log10(request->tolerance / geometry->tolerance)) < 2;
    return adopt(evaluator, task_group_parallel(evaluator->last.group), request,
                 (struct plan_points){NULL, geometry, share});
}

static void take_landmarks(const struct point_rows *rows, double landmarks[2][LANDMARKS][3])
{
    const double *clouds[] = {rows->sources, rows->targets};
    const size_t counts[] = {rows->source_count, rows->target_count};
    for (int c = 0; c < 2; c++)
        for (int k = 0; k < LANDMARKS && counts[c] > 0; k++)
            memcpy(landmarks[c][k], clouds[c] + 3 * (counts[c] * k / LANDMARKS), sizeof(double[3]));
}

/* Points that have taken a step are likely to need what retries found; others start afresh. */
static bldtt_status plan_for_rows(struct evaluator *evaluator, const struct parallel *parallel,
                                  const struct point_rows *rows)
{
    const struct plan *earlier = evaluator->plan;
    const struct point_sets *before = earlier ? &earlier->geometry->points : NULL;
    const double step =
        before ? bounds_longest_side(&before->bounds) * point_sets_unit(before) / 32 : 0;
    double landmarks[2][LANDMARKS][3] = {{{0}}};
    take_landmarks(rows, landmarks);
    struct {
        double sources, targets, distinct, jumps;
    } sums = {rows->source_count, rows->target_count, rows_are_distinct(rows), 0};
    for (int i = 0; i < 2 * LANDMARKS * 3; i++)
        sums.jumps += fabs(((double *)landmarks)[i] - ((double *)evaluator->landmarks)[i]) > step;
    TRY(comm_reduce(evaluator->machine.comm, REDUCE_SUM, &sums, sizeof sums / sizeof(double)));

    const bool as_many = before && sums.sources == before->source_total;
    const bool stepped = as_many && sums.targets == before->target_total && sums.jumps == 0;
    struct request request = stepped ? earlier->request : evaluator->asked;
    const struct retries retries =
        stepped ? evaluator->retries : retry_begin(sums.distinct == 0, &request);
    request.cell = evaluator->asked.cell;
    if (as_many)
        request.earlier_budget = earlier->levels.budget;
    TRY(adopt(evaluator, parallel, &request,
              (struct plan_points){rows, earlier ? earlier->geometry : NULL, false}));
    evaluator->retries = retries;
    memcpy(evaluator->landmarks, landmarks, sizeof landmarks);
    return BLDTT_OK;
}

static bldtt_status plan_like(struct evaluator *evaluator, const struct parallel *parallel,
                              const struct evaluator *model)
{
    struct geometry *geometry = model->plan->geometry;
    struct request request = evaluator->asked;
    evaluator->retries = retry_begin(geometry->points.targets_are_sources, &request);
    memcpy(evaluator->landmarks, model->landmarks, sizeof model->landmarks);
    return adopt(evaluator, parallel, &request, (struct plan_points){NULL, geometry, true});
}

bldtt_status evaluator_plan(struct evaluator *evaluator, const struct point_rows *rows,
                            const struct evaluator *model)
{
    const double start = clock_seconds();
    struct task_group *group = NULL;
    runtime_wake();
    bldtt_status status =
        task_group_create(evaluator->machine.runtime, false, NULL, NULL, NULL, &group);
    if (status == BLDTT_OK)
        status = rows ? plan_for_rows(evaluator, task_group_parallel(group), rows)
                      : plan_like(evaluator, task_group_parallel(group), model);
    task_group_destroy(group);
    runtime_rest();
    if (status == BLDTT_OK)
        evaluator->plan_seconds = clock_seconds() - start;
    return status;
}

void evaluator_release(struct evaluator *evaluator)
{
    if (evaluator->graph) {
        runtime_wake();
        graph_destroy(evaluator->graph);
        runtime_rest();
    }
    task_group_destroy(evaluator->last.group);
    plan_destroy(evaluator->plan);
}
