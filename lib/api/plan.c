/* Making plans, giving them new points, and evaluating them. */
#include "api/plan.h"

#include "base/memory.h"
#include "kernels/formula.h"
#include "runtime/gpu_memory.h"

#include <inttypes.h>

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
    if (count > 0 && gpu_holds(rows))
        return FAIL(BLDTT_ERROR_UNSUPPORTED,
                    "%ss is in a GPU's memory, where only strengths and results may be", name);
    return BLDTT_OK;
}

/* One set of points, as the caller passes it. */
struct given {
    int64_t count;
    const double *rows, *radii;
};

static bldtt_status refuse_without_radii(void)
{
    return FAIL(BLDTT_ERROR_ARGUMENT,
                "the kernel spline-coulomb needs a softening radius for each source");
}

static bldtt_status check_points(const struct kernel *kernel, struct given sources,
                                 struct given targets, struct point_rows *rows)
{
    const bool softened = kernel_is_softened(kernel);
    TRY(check_cloud("source", sources.count, sources.rows));
    if (targets.count == BLDTT_TARGETS_ARE_SOURCES && !targets.rows)
        targets = (struct given){sources.count, sources.rows, targets.radii};
    else
        TRY(check_cloud("target", targets.count, targets.rows));
    if (!softened && (sources.radii || targets.radii))
        return FAIL(BLDTT_ERROR_ARGUMENT, "only spline-coulomb takes softening radii");
    if (softened && !sources.radii && sources.count > 0)
        return refuse_without_radii();
    if (gpu_holds(sources.radii) || gpu_holds(targets.radii))
        return FAIL(BLDTT_ERROR_UNSUPPORTED,
                    "the radii are in a GPU's memory, where only strengths and results may be");
    if (targets.rows == sources.rows && targets.count == sources.count && !targets.radii)
        targets.radii = sources.radii;
    *rows = (struct point_rows){sources.count, targets.count, sources.rows, targets.rows,
                                softened,      sources.radii, targets.radii};
    return BLDTT_OK;
}

static bldtt_status make_request(const struct kernel *kernel, const bldtt_options *options,
                                 struct request *request)
{
    *request = (struct request){
        .cell = options->cell,
        .method = options->method,
        .custom = options->custom,
        .check = options->check,
        .bound = options->tolerance,
        .tolerance = options->tolerance,
        .theta = options->theta,
        .degree = options->degree,
        .leaf_size = options->leaf_size < BLDTT_MAX_POINTS ? options->leaf_size : BLDTT_MAX_POINTS,
        .distribution = options->distribution,
        .deterministic = options->deterministic,
        .evaluations = options->evaluations,
        .right_hand_sides = options->right_hand_sides};
    return kernel_with_derivatives(kernel, options->hessian ? 2 : options->gradient,
                                   &request->kernel);
}

/* On `rows`, or else like `model`. */
static bldtt_status create(bldtt_context *context, const bldtt_kernel *kernel,
                           const bldtt_options *options, const struct point_rows *rows,
                           const struct evaluator *model, bldtt_plan **created)
{
    if (!kernel || !created)
        return FAIL(BLDTT_ERROR_ARGUMENT, "%s is null", kernel ? "plan" : "kernel");
    if (model && kernel_is_softened(&kernel->kernel) && !model->plan->geometry->sources->softened)
        return refuse_without_radii();
    struct request request;
    if (context)
        TRY(require_same_options(context->comm, &kernel->kernel, options));
    TRY(make_request(&kernel->kernel, options, &request));
    if (context)
        context_retain(context);
    else
        TRY(bldtt_context_create(&context));
    bldtt_plan *plan = memory_new(1, sizeof *plan);
    if (!plan) {
        bldtt_context_destroy(context);
        return FAIL_MEMORY("the plan");
    }
    const struct machine machine = {context->runtime, context->loops, context->operators,
                                    context->comm, &context->warnings};
    *plan = (bldtt_plan){context, *options,
                         .evaluator = {machine, request, options->tracing, options->progress,
                                       .progress_data = options->progress_data}};
    const bldtt_status status = evaluator_plan(&plan->evaluator, rows, model);
    if (status == BLDTT_OK)
        *created = plan;
    else
        bldtt_plan_destroy(plan);
    return status;
}

bldtt_status bldtt_plan_create_softened(bldtt_context *context, const bldtt_kernel *kernel,
                                        const bldtt_options *options, int64_t source_count,
                                        const double *sources, const double *source_radii,
                                        int64_t target_count, const double *targets,
                                        const double *target_radii, bldtt_plan **plan)
{
    struct point_rows rows;
    bldtt_status status =
        kernel ? check_points(&kernel->kernel, (struct given){source_count, sources, source_radii},
                              (struct given){target_count, targets, target_radii}, &rows)
               : FAIL(BLDTT_ERROR_ARGUMENT, "kernel is null");
    if (status == BLDTT_OK)
        status = create(context, kernel, options ? options : &default_options, &rows, NULL, plan);
    return comm_conclude(context ? context->comm : &comm_alone, status);
}

bldtt_status bldtt_plan_create(bldtt_context *context, const bldtt_kernel *kernel,
                               const bldtt_options *options, int64_t source_count,
                               const double *sources, int64_t target_count, const double *targets,
                               bldtt_plan **plan)
{
    return bldtt_plan_create_softened(context, kernel, options, source_count, sources, NULL,
                                      target_count, targets, NULL, plan);
}

bldtt_status bldtt_plan_create_like(const bldtt_plan *model, const bldtt_kernel *kernel,
                                    const bldtt_options *options, bldtt_plan **plan)
{
    REQUIRE_POINTER(model);
    return comm_conclude(model->context->comm,
                         create(model->context, kernel, options ? options : &model->options, NULL,
                                &model->evaluator, plan));
}

void bldtt_plan_destroy(bldtt_plan *plan)
{
    if (!plan)
        return;
    evaluator_release(&plan->evaluator);
    host_copy_release(&plan->strengths);
    host_copy_release(&plan->results);
    bldtt_context_destroy(plan->context);
    memory_free(plan);
}

static bldtt_status set_points(bldtt_plan *plan, struct given sources, struct given targets)
{
    struct point_rows rows;
    TRY(check_points(&plan->evaluator.asked.kernel, sources, targets, &rows));
    return evaluator_plan(&plan->evaluator, &rows, NULL);
}

bldtt_status bldtt_plan_set_softened_points(bldtt_plan *plan, int64_t source_count,
                                            const double *sources, const double *source_radii,
                                            int64_t target_count, const double *targets,
                                            const double *target_radii)
{
    REQUIRE_POINTER(plan);
    return comm_conclude(plan->context->comm,
                         set_points(plan, (struct given){source_count, sources, source_radii},
                                    (struct given){target_count, targets, target_radii}));
}

bldtt_status bldtt_plan_set_points(bldtt_plan *plan, int64_t source_count, const double *sources,
                                   int64_t target_count, const double *targets)
{
    return bldtt_plan_set_softened_points(plan, source_count, sources, NULL, target_count, targets,
                                          NULL);
}

static bldtt_status set_periodic(bldtt_plan *plan, int count, const double *vectors)
{
    struct cell cell;
    TRY(cell_create(count, vectors, &cell));
    TRY(require_same_cell(plan->context->comm, &cell));
    plan->options.cell = plan->evaluator.asked.cell = cell;
    return BLDTT_OK;
}

bldtt_status bldtt_plan_set_periodic(bldtt_plan *plan, int count, const double *vectors)
{
    REQUIRE_POINTER(plan);
    return comm_conclude(plan->context->comm, set_periodic(plan, count, vectors));
}

bldtt_status bldtt_plan_set_targets(bldtt_plan *plan, int64_t target_count, const double *targets)
{
    REQUIRE_POINTER(plan);
    /* New targets may need a larger root and other leaf sizes, so both trees are built again. */
    const struct geometry *geometry = plan->evaluator.plan->geometry;
    const size_t count = geometry->points.sources.count;
    const bool softened = kernel_is_softened(&plan->evaluator.asked.kernel);
    double *sources;
    bldtt_status status = geometry_recover_rows(geometry, false, &sources);
    if (status == BLDTT_OK)
        status =
            set_points(plan, (struct given){count, sources, softened ? sources + 3 * count : NULL},
                       (struct given){target_count, targets, NULL});
    memory_free(sources);
    return comm_conclude(plan->context->comm, status);
}

bldtt_status check_width(int64_t right_hand_sides)
{
    if (right_hand_sides < 1)
        return FAIL(BLDTT_ERROR_ARGUMENT, "right_hand_sides is %" PRId64 "; it must be at least 1",
                    right_hand_sides);
    if (right_hand_sides > BLDTT_MAX_RIGHT_HAND_SIDES)
        return FAIL(BLDTT_ERROR_LIMIT, "right_hand_sides is %" PRId64 ", past the limit of %d",
                    right_hand_sides, BLDTT_MAX_RIGHT_HAND_SIDES);
    return BLDTT_OK;
}

/* The CPU workers and the check need both arrays in main memory. */
static bldtt_status evaluate_through_host(bldtt_plan *plan, size_t right_hand_sides,
                                          const double *strengths, double *results)
{
    const struct plan *current = plan->evaluator.plan;
    const struct point_sets *points = &current->geometry->points;
    const size_t row_bytes = right_hand_sides * sizeof(double);
    TRY(host_copy_match(&plan->strengths, strengths,
                        points->sources.count * current->kernel.strengths * row_bytes));
    TRY(host_copy_match(&plan->results, results,
                        points->targets.count * current->kernel.results * row_bytes));
    double *given = plan->strengths.values, *written = plan->results.values;
    if (given)
        TRY(gpu_copy(given, strengths, plan->strengths.bytes));
    const bldtt_status status = evaluator_run(
        &plan->evaluator, right_hand_sides, given ? given : strengths, written ? written : results);
    if (written && (status == BLDTT_OK || status == BLDTT_ERROR_TOLERANCE))
        TRY(gpu_copy(results, written, plan->results.bytes));
    return status;
}

static bldtt_status evaluate(bldtt_plan *plan, int64_t right_hand_sides, const double *strengths,
                             double *results)
{
    const struct point_sets *points = &plan->evaluator.plan->geometry->points;
    TRY(check_width(right_hand_sides));
    if (!cells_equal(&points->cell, &plan->options.cell))
        return FAIL(BLDTT_ERROR_ARGUMENT,
                    "the plan has a new periodic cell, but no points for it yet");
    if (points->sources.count > 0)
        REQUIRE_POINTER(strengths);
    if (points->targets.count > 0)
        REQUIRE_POINTER(results);
    atomic_store(&plan->evaluator.cancelled, 0);
    TRY(require_same_width(plan->context->comm, right_hand_sides));
    return evaluate_through_host(plan, right_hand_sides, strengths, results);
}

bldtt_status bldtt_plan_evaluate(bldtt_plan *plan, int64_t right_hand_sides,
                                 const double *strengths, double *results)
{
    REQUIRE_POINTER(plan);
    return comm_conclude(plan->context->comm, evaluate(plan, right_hand_sides, strengths, results));
}

void bldtt_plan_cancel(bldtt_plan *plan)
{
    if (plan)
        atomic_store(&plan->evaluator.cancelled, 1);
}

bldtt_status bldtt_sum(const char *kernel, double tolerance, int64_t source_count,
                       const double *sources, const double *strengths, int64_t target_count,
                       const double *targets, double *results)
{
    bldtt_options options = default_options;
    bldtt_kernel *parsed;
    TRY(bldtt_options_set_tolerance(&options, tolerance));
    TRY(bldtt_kernel_create(kernel, &parsed));
    bldtt_plan *plan = NULL;
    bldtt_status status = bldtt_plan_create(NULL, parsed, &options, source_count, sources,
                                            target_count, targets, &plan);
    if (status == BLDTT_OK)
        status = bldtt_plan_evaluate(plan, 1, strengths, results);
    bldtt_plan_destroy(plan);
    bldtt_kernel_destroy(parsed);
    return status;
}
