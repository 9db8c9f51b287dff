/* Evaluating a plan: pass by pass, each checked, and repeated more finely if it missed. */
#include "api/plan.h"

#include "base/clock.h"
#include "base/memory.h"
#include "graph/check.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

/* No parameters reach below this. */
static const double finest_tolerance = 1e-14;

int pass_width(int64_t right_hand_sides)
{
    const int64_t passes = (right_hand_sides - 1) / MAX_PASS_WIDTH + 1;
    return (int)((right_hand_sides - 1) / passes + 1);
}

static bldtt_status check_outcome(const bldtt_plan *plan, const struct parallel *parallel,
                                  const struct pass *pass, struct verdict *verdict)
{
    struct outcome outcome;
    bldtt_status status =
        outcome_measure(parallel, plan->blueprint, pass, &plan->graph->storage, &outcome);
    /* A direct sum is its own reference. */
    *verdict = (struct verdict){.error = plan->options.check == BLDTT_CHECK_SKIP ? NAN : 0};
    if (status == BLDTT_OK && plan->options.check != BLDTT_CHECK_SKIP &&
        plan->blueprint->strategy.traversal != TRAVERSAL_DIRECT)
        status = outcome_judge(&outcome, plan->options.tolerance, verdict);
    outcome_release(&outcome);
    return status;
}

/* Leaves the results in the graph's storage. */
static bldtt_status attempt(bldtt_plan *plan, const struct pass *pass, struct verdict *verdict)
{
    const struct parallel *parallel = batch_parallel(plan->last.batch);
    const int width = pass_width(pass->total);
    if (plan->graph && plan->graph->storage.width != width)
        plan_drop_graph(plan);
    if (!plan->graph)
        TRY(graph_create(plan->blueprint, width, &plan->graph));
    const struct storage *storage = &plan->graph->storage;

    side_acquire(&storage->sources, STARPU_W);
    bldtt_status status = import_strengths(parallel, plan->blueprint, pass, storage);
    side_release(&storage->sources);
    TRY(status);

    plan->last.kernel_evaluations += plan->blueprint->schedule.kernel_evaluations;
    status = graph_run(plan->graph, plan->last.batch, (double)pass->first / pass->total,
                       (double)(pass->first + pass->count) / pass->total);
    /* A rank that failed has sent halos of no meaning, which must not pass for the cause. */
    TRY(team_agree(plan->context->team, status));

    side_acquire(&storage->sources, STARPU_R);
    side_acquire(&storage->targets, STARPU_R);
    status = check_outcome(plan, parallel, pass, verdict);
    side_release(&storage->sources);
    side_release(&storage->targets);
    return status;
}

/* A request that should meet the tolerance where the last one erred by `error`; false if there is
 * nothing left to try. */
static bool tighten(const bldtt_plan *plan, double error, int attempts, struct request *request)
{
    const struct geometry *geometry = plan->blueprint->geometry;
    *request = plan->blueprint->request;
    const bool exhausted = request->tolerance <= finest_tolerance;
    const double margin = attempts == 1 ? 3 : 30;
    request->tolerance =
        fmax(request->tolerance * plan->options.tolerance / (margin * error), finest_tolerance);

    /* The finest operators take seconds to build, and a last resort may take a minute. */
    const double direct_cost =
        (double)geometry->scene.source_total * geometry->scene.target_total * request->kernel.cost;
    if (plan->options.method == BLDTT_METHOD_AUTO && request->tolerance < BLDTT_MIN_TOLERANCE &&
        direct_cost < (exhausted ? 2e11 : 5e9)) {
        request->method = BLDTT_METHOD_DIRECT;
        return true;
    }
    return !exhausted;
}

static bldtt_status evaluate_pass(bldtt_plan *plan, struct pass *pass, double *results,
                                  double *missed)
{
    const struct parallel *parallel = batch_parallel(plan->last.batch);
    struct request request = plan->blueprint->request;
    TRY(pass_measure(parallel, plan->blueprint, pass));
    if (pass->wide_range && plan->blueprint->levels.numerics.single_proxies &&
        plan->options.check != BLDTT_CHECK_REPORT) {
        request.double_only = true;
        TRY(plan_revise(plan, parallel, &request));
    }

    struct verdict verdict;
    for (int attempts = 1;; attempts++) {
        plan->last.attempts = attempts > plan->last.attempts ? attempts : plan->last.attempts;
        TRY(attempt(plan, pass, &verdict));
        if (verdict.missed == 0 || plan->options.check != BLDTT_CHECK_RETRY ||
            !tighten(plan, verdict.missed, attempts, &request))
            break;
        TRY(plan_revise(plan, parallel, &request));
    }
    plan->last.error = fmax(plan->last.error, verdict.error);
    plan->last.at_floor |= verdict.at_floor;
    *missed = fmax(*missed, verdict.missed);

    /* Too late to cancel: the caller's results must be all old or all new. */
    const struct storage *storage = &plan->graph->storage;
    struct batch *batch;
    TRY(batch_create(plan->context->runtime, false, NULL, NULL, NULL, &batch));
    side_acquire(&storage->targets, STARPU_R);
    const bldtt_status status =
        export_results(batch_parallel(batch), plan->blueprint, pass, storage, results);
    side_release(&storage->targets);
    plan->last.totals.busy_seconds += batch_totals(batch).busy_seconds;
    batch_destroy(batch);
    return status;
}

static bldtt_status evaluate_passes(bldtt_plan *plan, size_t total, const double *strengths,
                                    double *results)
{
    const size_t width = pass_width(total);
    const size_t row_bytes = total * bldtt_plan_result_count(plan) * sizeof *results;
    const size_t rows = plan->blueprint->geometry->scene.targets.count;
    /* A later pass may yet fail, and the results must then be untouched. */
    double *staged = total > width ? memory_new(rows, row_bytes) : results;
    if (total > width && !staged)
        return FAIL_MEMORY("the results of all passes");

    bldtt_status status = BLDTT_OK;
    double missed = 0;
    for (size_t first = 0; first < total && status == BLDTT_OK; first += width) {
        struct pass pass = {.first = first,
                            .count = total - first < width ? total - first : width,
                            .total = total,
                            .strengths = strengths};
        status = evaluate_pass(plan, &pass, staged, &missed);
    }
    if (total > width) {
        if (status == BLDTT_OK && rows > 0)
            memcpy(results, staged, rows * row_bytes);
        memory_free(staged);
    }
    plan->last.missed = missed > plan->options.tolerance;
    if (status != BLDTT_OK || !plan->last.missed)
        return status;
    if (plan->options.check == BLDTT_CHECK_RETRY)
        return FAIL(BLDTT_ERROR_TOLERANCE,
                    "the estimated error is %.2g with the finest parameters, above the tolerance "
                    "of %.2g",
                    missed, plan->options.tolerance);
    context_warn(plan->context, "the estimated error is %.2g, above the tolerance of %.2g", missed,
                 plan->options.tolerance);
    return BLDTT_OK;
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

static bldtt_status evaluate(bldtt_plan *plan, int64_t right_hand_sides, const double *strengths,
                             double *results)
{
    TRY(check_width(right_hand_sides));
    if (plan->blueprint->geometry->scene.sources.count > 0)
        REQUIRE_POINTER(strengths);
    if (plan->blueprint->geometry->scene.targets.count > 0)
        REQUIRE_POINTER(results);

    const double start = clock_seconds();
    struct batch *batch;
    atomic_store(&plan->cancelled, 0);
    TRY(require_same_width(plan->context->team, right_hand_sides));
    runtime_wake();
    bldtt_status status =
        batch_create(plan->context->runtime, plan->options.tracing, &plan->cancelled,
                     plan->options.progress, plan->options.progress_data, &batch);
    if (status == BLDTT_OK) {
        batch_destroy(plan->last.batch);
        plan->last = (struct last_evaluation){.batch = batch, .error = NAN};
        status = evaluate_passes(plan, right_hand_sides, strengths, results);
        const double exporting = plan->last.totals.busy_seconds;
        plan->last.totals = batch_totals(batch);
        plan->last.totals.busy_seconds += exporting;
        plan->last.seconds = clock_seconds() - start;
    }
    runtime_rest();
    return status;
}

bldtt_status bldtt_plan_evaluate(bldtt_plan *plan, int64_t right_hand_sides,
                                 const double *strengths, double *results)
{
    REQUIRE_POINTER(plan);
    return team_conclude(plan->context->team, evaluate(plan, right_hand_sides, strengths, results));
}

void bldtt_plan_cancel(bldtt_plan *plan)
{
    if (plan)
        atomic_store(&plan->cancelled, 1);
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
