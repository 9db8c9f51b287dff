/* Making plans, and giving them new points. */
#include "api/plan.h"

#include "base/clock.h"
#include "base/memory.h"
#include "methods/fgt.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

struct points {
    int64_t source_count, target_count;
    const double *sources, *targets;
};

static bldtt_status check_cloud(const char *name, int64_t count, const double *rows)
{
    if (count < 0)
        return FAIL(BLDTT_ERROR_ARGUMENT, "%s_count is %" PRId64, name, count);
    if (count > BLDTT_MAX_POINTS)
        return FAIL(BLDTT_ERROR_LIMIT, "%s_count is %" PRId64 ", past the limit of %d", name, count,
                    BLDTT_MAX_POINTS);
    if (count > 0 && !rows)
        return FAIL(BLDTT_ERROR_ARGUMENT, "%ss is null, but %s_count is %" PRId64, name, name,
                    count);
    return BLDTT_OK;
}

static bldtt_status check_points(struct points *points)
{
    TRY(check_cloud("source", points->source_count, points->sources));
    if (points->target_count == BLDTT_TARGETS_ARE_SOURCES && !points->targets) {
        points->target_count = points->source_count;
        points->targets = points->sources;
    }
    return check_cloud("target", points->target_count, points->targets);
}

static bldtt_status make_request(const struct kernel *kernel, const bldtt_options *options,
                                 struct request *request)
{
    *request = (struct request){
        .kernel = *kernel,
        .method = options->method,
        .bound = options->tolerance,
        .tolerance = options->tolerance,
        .theta = options->theta,
        .degree = options->degree,
        .leaf_size = options->leaf_size < BLDTT_MAX_POINTS ? options->leaf_size : BLDTT_MAX_POINTS,
        .distribution = options->distribution,
        .deterministic = options->deterministic,
        .checked = options->check != BLDTT_CHECK_SKIP,
        .evaluations = options->evaluations,
        .right_hand_sides = options->right_hand_sides};
    if (options->method == BLDTT_METHOD_FGT && !kernel_is_gaussian(kernel))
        return FAIL(BLDTT_ERROR_UNSUPPORTED,
                    "the method fgt serves only the kernels gaussian and gaussian-r2");
    if (options->method == BLDTT_METHOD_FGT && options->tolerance == 0)
        return FAIL(BLDTT_ERROR_UNSUPPORTED,
                    "the method fgt takes a tolerance, not theta and a degree");
    return options->gradient ? kernel_with_gradient(kernel, &request->kernel) : BLDTT_OK;
}

static struct machine machine_of(const bldtt_context *context)
{
    return (struct machine){context->runtime, context->loops, context->operators, context->comm};
}

static void adopt(bldtt_plan *plan, struct plan *current)
{
    plan_destroy(plan->current);
    plan->current = current;
    plan->operators_built += current->operators_built;
    if (plan_is_slow(current))
        context_warn(plan->context,
                     "the kernel varies too fast across large cells to be interpolated there, so "
                     "an evaluation sums %.2g pairs directly and will be slow",
                     current->schedule.kernel_evaluations);
}

void plan_drop_graph(bldtt_plan *plan)
{
    graph_destroy(plan->graph);
    plan->graph = NULL;
}

static bldtt_status plan_on(bldtt_plan *plan, const struct parallel *parallel,
                            const struct request *request, struct geometry *geometry, bool share)
{
    const struct machine machine = machine_of(plan->context);
    struct plan *current;
    plan_drop_graph(plan);
    TRY(plan_create_on(&machine, parallel, request, geometry, share, &current));
    adopt(plan, current);
    return BLDTT_OK;
}

struct request plan_first_request(const bldtt_plan *plan)
{
    struct request request = plan->current->request;
    request.method = plan->options.method;
    request.tolerance = request.bound;
    request.double_only = false;
    request.evaluations = plan->options.evaluations;
    return request;
}

bldtt_status plan_revise(bldtt_plan *plan, const struct parallel *parallel,
                         const struct request *request)
{
    /* Leaves sized for a tolerance far from this one would be slow, and take gigabytes. */
    struct geometry *geometry = plan->current->geometry;
    const bool share = fabs(log10(request->tolerance / geometry->tolerance)) < 2;
    return plan_on(plan, parallel, request, geometry, share || request->tolerance == 0);
}

static void take_landmarks(const struct points *points, double landmarks[2][LANDMARKS][3])
{
    const double *rows[] = {points->sources, points->targets};
    const int64_t counts[] = {points->source_count, points->target_count};
    memset(landmarks, 0, sizeof(double[2][LANDMARKS][3]));
    for (int c = 0; c < 2; c++)
        for (int k = 0; k < LANDMARKS && counts[c] > 0; k++)
            memcpy(landmarks[c][k], rows[c] + 3 * (counts[c] * k / LANDMARKS), sizeof(double[3]));
}

/* A request that retries have not touched starts their record afresh. */
static bldtt_status plan_for(bldtt_plan *plan, const struct parallel *parallel,
                             struct request request, bool afresh, const struct points *points,
                             struct geometry *geometry)
{
    struct point_sets sets;
    if (points) {
        const bool same =
            points->targets == points->sources && points->target_count == points->source_count;
        TRY(point_sets_measure(plan->context->comm, parallel, points->sources, points->source_count,
                               points->targets, points->target_count, same, &sets));
    }
    const struct retries retries =
        afresh ? retry_begin(plan->options.check, points ? &sets : &geometry->points, &request)
               : plan->retries;
    if (!points) {
        TRY(plan_on(plan, parallel, &request, geometry, true));
        plan->retries = retries;
        return BLDTT_OK;
    }

    const struct machine machine = machine_of(plan->context);
    struct plan *current;
    plan_drop_graph(plan);
    TRY(plan_create(&machine, parallel, &request, &sets,
                    plan->current ? plan->current->geometry : NULL, &current));
    adopt(plan, current);
    plan->retries = retries;
    take_landmarks(points, plan->landmarks);
    return BLDTT_OK;
}

/* Plans for `points`, or if that is null for `geometry`. */
static bldtt_status build(bldtt_plan *plan, const struct request *request, bool afresh,
                          const struct points *points, struct geometry *geometry)
{
    const double start = clock_seconds();
    struct task_group *group = NULL;
    runtime_wake();
    bldtt_status status =
        task_group_create(plan->context->runtime, false, NULL, NULL, NULL, &group);
    if (status == BLDTT_OK) {
        status = plan_for(plan, task_group_parallel(group), *request, afresh, points, geometry);
        task_group_destroy(group);
    }
    runtime_rest();
    if (status == BLDTT_OK)
        plan->plan_seconds = clock_seconds() - start;
    return status;
}

static bldtt_status create(bldtt_context *context, const bldtt_kernel *kernel,
                           const bldtt_options *options, struct points *points,
                           struct geometry *geometry, bldtt_plan **created)
{
    if (!kernel || !created)
        return FAIL(BLDTT_ERROR_ARGUMENT, "%s is null", kernel ? "plan" : "kernel");
    if (points)
        TRY(check_points(points));
    struct request request;
    if (context)
        TRY(require_same_options(context->comm, &kernel->kernel, options));
    TRY(make_request(&kernel->kernel, options, &request));
    bldtt_plan *plan = memory_new_zeroed(1, sizeof *plan);
    if (!plan)
        return FAIL_MEMORY("the plan");
    plan->options = *options;
    atomic_init(&plan->cancelled, 0);

    bldtt_status status = BLDTT_OK;
    if (context) {
        context_retain(context);
        plan->context = context;
    } else {
        status = bldtt_context_create(&plan->context);
    }
    if (status == BLDTT_OK)
        status = build(plan, &request, true, points, geometry);
    if (status != BLDTT_OK) {
        bldtt_plan_destroy(plan);
        return status;
    }
    *created = plan;
    return BLDTT_OK;
}

bldtt_status bldtt_plan_create(bldtt_context *context, const bldtt_kernel *kernel,
                               const bldtt_options *options, int64_t source_count,
                               const double *sources, int64_t target_count, const double *targets,
                               bldtt_plan **plan)
{
    struct points points = {source_count, target_count, sources, targets};
    return comm_conclude(
        context ? context->comm : &comm_alone,
        create(context, kernel, options ? options : &default_options, &points, NULL, plan));
}

bldtt_status bldtt_plan_create_like(const bldtt_plan *model, const bldtt_kernel *kernel,
                                    const bldtt_options *options, bldtt_plan **plan)
{
    REQUIRE_POINTER(model);
    return comm_conclude(model->context->comm,
                         create(model->context, kernel, options ? options : &model->options, NULL,
                                model->current->geometry, plan));
}

void bldtt_plan_destroy(bldtt_plan *plan)
{
    if (!plan)
        return;
    if (plan->graph) {
        runtime_wake();
        plan_drop_graph(plan);
        runtime_rest();
    }
    task_group_destroy(plan->last.group);
    plan_destroy(plan->current);
    bldtt_context_destroy(plan->context);
    memory_free(plan);
}

static bldtt_status move_points(bldtt_plan *plan, struct points *points)
{
    TRY(check_points(points));
    const struct point_sets *sets = &plan->current->geometry->points;
    const double step = ldexp(bounds_longest_side(&sets->bounds), sets->unit_exponent) / 32;
    double landmarks[2][LANDMARKS][3];
    take_landmarks(points, landmarks);
    double totals[] = {(double)points->source_count, (double)points->target_count, 0};
    for (int i = 0; i < 2 * LANDMARKS * 3; i++)
        totals[2] += fabs(((double *)landmarks)[i] - ((double *)plan->landmarks)[i]) > step;
    TRY(comm_reduce(plan->context->comm, REDUCE_SUM, totals, 3));

    /* Points that have taken a step are likely to need what retries found; others start afresh. */
    const bool stepped =
        totals[0] == sets->source_total && totals[1] == sets->target_total && totals[2] == 0;
    struct request request = stepped ? plan->current->request : plan_first_request(plan);
    request.earlier_budget =
        totals[0] == sets->source_total ? plan->current->levels.budget : (struct error_budget){0};
    return build(plan, &request, !stepped, points, NULL);
}

bldtt_status bldtt_plan_set_points(bldtt_plan *plan, int64_t source_count, const double *sources,
                                   int64_t target_count, const double *targets)
{
    REQUIRE_POINTER(plan);
    struct points points = {source_count, target_count, sources, targets};
    return comm_conclude(plan->context->comm, move_points(plan, &points));
}

bldtt_status bldtt_plan_set_targets(bldtt_plan *plan, int64_t target_count, const double *targets)
{
    REQUIRE_POINTER(plan);
    /* New targets may need a larger root and other leaf sizes, so both trees are built again. */
    const struct geometry *geometry = plan->current->geometry;
    double *sources;
    bldtt_status status = geometry_recover_rows(geometry, false, &sources);
    struct points points = {geometry->points.sources.count, target_count, sources, targets};
    if (status == BLDTT_OK)
        status = move_points(plan, &points);
    memory_free(sources);
    return comm_conclude(plan->context->comm, status);
}
