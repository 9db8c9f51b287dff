/* Evaluating a plan: pass by pass, each checked, and repeated more finely if it missed. */
#include "api/plan.h"

#include "base/clock.h"
#include "base/memory.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

int pass_width(int64_t right_hand_sides)
{
    const int64_t passes = (right_hand_sides - 1) / MAX_PASS_WIDTH + 1;
    return (int)((right_hand_sides - 1) / passes + 1);
}

static bldtt_status load_strengths(bldtt_plan *plan, const struct pass *pass)
{
    const int width = pass_width(pass->total);
    if (plan->graph && plan->graph->storage.width != width)
        plan_drop_graph(plan);
    if (!plan->graph)
        TRY(graph_create(plan->current, width, &plan->graph));
    const struct storage *storage = &plan->graph->storage;
    particles_borrow(&storage->sources, true);
    const bldtt_status status =
        import_strengths(task_group_parallel(plan->last.group), plan->current, pass, storage);
    particles_return(&storage->sources);
    return status;
}

static struct check check_of(const bldtt_plan *plan, const struct pass *pass)
{
    return check_describe(task_group_parallel(plan->last.group), plan->current, pass,
                          &plan->graph->storage);
}

/* Leaves the results in the graph's storage. */
static bldtt_status attempt(bldtt_plan *plan, const struct pass *pass, struct verdict *verdict)
{
    TRY(load_strengths(plan, pass));
    plan->last.kernel_evaluations += plan->current->schedule.kernel_evaluations;
    bldtt_status status =
        graph_run(plan->graph, plan->last.group, (double)pass->first / pass->total,
                  (double)(pass->first + pass->count) / pass->total);
    /* A rank that failed has sent halos of no meaning, which must not pass for the cause. */
    TRY(comm_agree(plan->context->comm, status));

    const struct check check = check_of(plan, pass);
    particles_borrow(&check.storage->sources, false);
    particles_borrow(&check.storage->targets, false);
    status = check_judge(&check, verdict);
    particles_return(&check.storage->sources);
    particles_return(&check.storage->targets);
    return status;
}

/* With the strengths loaded. */
static bldtt_status foresee(const bldtt_plan *plan, const struct pass *pass, double sizes[2])
{
    const struct check check = check_of(plan, pass);
    particles_borrow(&check.storage->sources, false);
    const bldtt_status status = check_foresee(&check, sizes);
    particles_return(&check.storage->sources);
    return status;
}

static bldtt_status relax_if_due(bldtt_plan *plan, const struct pass *pass)
{
    struct retries *retries = &plan->retries;
    double sizes[2];
    if (!retries->tightened || pass->wide_range)
        return BLDTT_OK;
    TRY(load_strengths(plan, pass));
    TRY(foresee(plan, pass, sizes));
    if (!retry_may_relax(retries, &plan->current->request, sizes))
        return BLDTT_OK;
    const struct request first = plan_first_request(plan);
    retries->left = plan->current->request.tolerance;
    TRY(plan_revise(plan, task_group_parallel(plan->last.group), &first));
    retries->tightened = false;
    return BLDTT_OK;
}

static bldtt_status tighten(bldtt_plan *plan, const struct request *request)
{
    TRY(plan_revise(plan, task_group_parallel(plan->last.group), request));
    retry_note_tightening(&plan->retries);
    return BLDTT_OK;
}

static bldtt_status attempt_until_served(bldtt_plan *plan, const struct pass *pass,
                                         struct verdict *verdict)
{
    TRY(relax_if_due(plan, pass));
    struct request request = plan->current->request;
    if (pass->wide_range && plan->current->levels.numerics.single_proxies &&
        plan->options.check != BLDTT_CHECK_REPORT) {
        request.double_only = true;
        TRY(tighten(plan, &request));
        plan->retries.sizes[0] = plan->retries.sizes[1] = INFINITY;
    }
    for (int attempts = 1;; attempts++) {
        plan->last.attempts = attempts > plan->last.attempts ? attempts : plan->last.attempts;
        TRY(attempt(plan, pass, verdict));
        if (verdict->doubtful == 0 || plan->options.check != BLDTT_CHECK_RETRY ||
            !retry_tighten(&plan->retries, plan->current, plan->options.method, verdict, &request))
            return attempts > 1 ? foresee(plan, pass, plan->retries.sizes) : BLDTT_OK;
        TRY(tighten(plan, &request));
    }
}

static bldtt_status evaluate_pass(bldtt_plan *plan, struct pass *pass, double *results)
{
    struct verdict verdict;
    TRY(pass_measure(task_group_parallel(plan->last.group), plan->current, pass));
    TRY(attempt_until_served(plan, pass, &verdict));
    verdict_merge(&plan->last.verdict, &verdict);

    /* Too late to cancel: the caller's results must be all old or all new. */
    const struct storage *storage = &plan->graph->storage;
    struct task_group *group;
    TRY(task_group_create(plan->context->runtime, false, NULL, NULL, NULL, &group));
    particles_borrow(&storage->targets, false);
    const bldtt_status status =
        export_results(task_group_parallel(group), plan->current, pass, storage, results);
    particles_return(&storage->targets);
    plan->last.totals.busy_seconds += task_group_totals(group).busy_seconds;
    task_group_destroy(group);
    return status;
}

/* A miss in the capped norm alone still leaves results that are right in the l2 norm. */
static bldtt_status announce_verdict(bldtt_plan *plan)
{
    const struct verdict *verdict = &plan->last.verdict;
    const double tolerance = plan->options.tolerance, missed = verdict->missed[NORM_L2];
    plan->last.missed = fmax(missed, verdict->missed[NORM_CAPPED]) > tolerance;
    if (missed > tolerance && plan->options.check == BLDTT_CHECK_RETRY)
        return FAIL(BLDTT_ERROR_TOLERANCE,
                    "the estimated error is %.2g with the finest parameters, above the tolerance "
                    "of %.2g",
                    missed, tolerance);
    if (missed > tolerance)
        context_warn(plan->context, "the estimated error is %.2g, above the tolerance of %.2g",
                     missed, tolerance);
    else if (plan->last.missed)
        context_warn(plan->context,
                     "apart from a few huge results, the estimated error is %.2g, above the "
                     "tolerance of %.2g",
                     verdict->missed[NORM_CAPPED], tolerance);
    else if (verdict->at_floor && verdict->doubtful > tolerance)
        context_warn(plan->context,
                     "the sum cancels so far that rounding leaves an error of about %.2g, where "
                     "the tolerance is %.2g",
                     verdict->doubtful, tolerance);
    else if (verdict->doubtful > tolerance)
        context_warn(plan->context,
                     "the strengths cancel so far that the kernel's table may leave an error of "
                     "%.2g, above the tolerance of %.2g",
                     verdict->doubtful, tolerance);
    return BLDTT_OK;
}

static bldtt_status evaluate_passes(bldtt_plan *plan, size_t total, const double *strengths,
                                    double *results)
{
    const size_t width = pass_width(total);
    const size_t row_bytes = total * bldtt_plan_result_count(plan) * sizeof *results;
    const size_t rows = plan->current->geometry->points.targets.count;
    /* A later pass may yet fail, and the results must then be untouched. */
    double *staged = total > width ? memory_new(rows, row_bytes) : results;
    if (total > width && !staged)
        return FAIL_MEMORY("the results of all passes");

    bldtt_status status = BLDTT_OK;
    for (size_t first = 0; first < total && status == BLDTT_OK; first += width) {
        struct pass pass = {.first = first,
                            .count = total - first < width ? total - first : width,
                            .total = total,
                            .strengths = strengths};
        status = evaluate_pass(plan, &pass, staged);
    }
    if (total > width) {
        if (status == BLDTT_OK && rows > 0)
            memcpy(results, staged, rows * row_bytes);
        memory_free(staged);
    }
    return status == BLDTT_OK ? announce_verdict(plan) : status;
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
    if (plan->current->geometry->points.sources.count > 0)
        REQUIRE_POINTER(strengths);
    if (plan->current->geometry->points.targets.count > 0)
        REQUIRE_POINTER(results);

    const double start = clock_seconds();
    struct task_group *group;
    atomic_store(&plan->cancelled, 0);
    TRY(require_same_width(plan->context->comm, right_hand_sides));
    runtime_wake();
    bldtt_status status =
        task_group_create(plan->context->runtime, plan->options.tracing, &plan->cancelled,
                          plan->options.progress, plan->options.progress_data, &group);
    if (status == BLDTT_OK) {
        task_group_destroy(plan->last.group);
        plan->last = (struct last_evaluation){.group = group, .verdict = no_verdict};
        status = evaluate_passes(plan, right_hand_sides, strengths, results);
        const double exporting = plan->last.totals.busy_seconds;
        plan->last.totals = task_group_totals(group);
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
    return comm_conclude(plan->context->comm, evaluate(plan, right_hand_sides, strengths, results));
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
