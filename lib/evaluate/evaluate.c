/* Evaluating a plan: pass by pass, each checked, and repeated more finely if it missed. */
#include "evaluate/evaluator.h"

#include "base/clock.h"
#include "base/memory.h"
#include "base/warnings.h"
#include "evaluate/far_field.h"

#include <string.h>

/* How many of the right-hand sides go through the graph together. */
static int pass_width(size_t right_hand_sides)
{
    const size_t passes = (right_hand_sides - 1) / MAX_PASS_WIDTH + 1;
    return (int)((right_hand_sides - 1) / passes + 1);
}

static bldtt_status load_strengths(struct evaluator *evaluator, const struct pass *pass)
{
    const int width = pass_width(pass->total);
    if (evaluator->graph && evaluator->graph->storage.width != width) {
        graph_destroy(evaluator->graph);
        evaluator->graph = NULL;
    }
    if (!evaluator->graph)
        TRY(graph_create(evaluator->plan, width, &evaluator->graph));
    const struct storage *storage = &evaluator->graph->storage;
    particles_borrow(&storage->sources, BORROW_TO_OVERWRITE);
    const bldtt_status status = import_strengths(task_group_parallel(evaluator->last.group),
                                                 evaluator->plan, pass, storage);
    particles_return(&storage->sources);
    return status;
}

static struct check check_of(const struct evaluator *evaluator, const struct pass *pass)
{
    return check_describe(task_group_parallel(evaluator->last.group), evaluator->plan, pass,
                          &evaluator->graph->storage);
}

/* Beside a slab or a wire, a net charge's potential has a constant that is only a convention. The
 * largest strength is about 1. */
static bool has_net_charge(const struct plan *plan, const struct far_field *field,
                           size_t right_hand_sides)
{
    const struct kernel *kernel = &plan->kernel;
    if (plan->request.cell.periods == 3 || plan->periodic.decay.summable ||
        kernel->result[0].parity != kernel->strength[0].parity)
        return false;
    for (size_t c = 0; c < right_hand_sides * kernel->strengths; c++)
        if (kernel->strength[c % kernel->strengths].order == 0 &&
            fabs(far_field_net_strength(field, c)) > 1e-3)
            return true;
    return false;
}

static bldtt_status add_far_images(struct evaluator *evaluator, const struct pass *pass)
{
    const struct plan *plan = evaluator->plan;
    const struct storage *storage = &evaluator->graph->storage;
    const struct parallel *parallel = task_group_parallel(evaluator->last.group);
    struct far_field field = {0};
    particles_borrow(&storage->sources, BORROW_TO_READ);
    particles_borrow(&storage->targets, BORROW_TO_UPDATE);
    bldtt_status status =
        far_field_find(parallel, plan, plan->periodic.far.polynomials, storage, &field);
    if (status == BLDTT_OK) {
        evaluator->last.charged |= has_net_charge(plan, &field, pass->count);
        status = far_field_add(parallel, &field);
    }
    particles_return(&storage->sources);
    particles_return(&storage->targets);
    far_field_release(&field);
    return status;
}

/* Leaves the results in the graph's storage. */
static bldtt_status attempt(struct evaluator *evaluator, const struct pass *pass,
                            struct verdict *verdict)
{
    TRY(load_strengths(evaluator, pass));
    evaluator->last.kernel_evaluations += evaluator->plan->schedule.kernel_evaluations;
    bldtt_status status =
        graph_run(evaluator->graph, evaluator->last.group, (double)pass->first / pass->total,
                  (double)(pass->first + pass->count) / pass->total);
    /* A rank that failed has sent halos of no meaning, which must not pass for the cause. */
    TRY(comm_agree(evaluator->machine.comm, status));
    if (evaluator->plan->periodic.far.polynomials)
        TRY(add_far_images(evaluator, pass));

    const struct check check = check_of(evaluator, pass);
    particles_borrow(&check.storage->sources, BORROW_TO_READ);
    particles_borrow(&check.storage->targets, BORROW_TO_READ);
    status = check_judge(&check, verdict);
    particles_return(&check.storage->sources);
    particles_return(&check.storage->targets);
    return status;
}

/* With the strengths loaded. */
static bldtt_status foresee(const struct evaluator *evaluator, const struct pass *pass,
                            double sizes[QUANTITY_KINDS])
{
    const struct check check = check_of(evaluator, pass);
    particles_borrow(&check.storage->sources, BORROW_TO_READ);
    const bldtt_status status = check_foresee(&check, sizes);
    particles_return(&check.storage->sources);
    return status;
}

static bldtt_status relax_if_due(struct evaluator *evaluator, const struct pass *pass)
{
    struct retries *retries = &evaluator->retries;
    double sizes[QUANTITY_KINDS];
    if (!retries->tightened || pass->wide_range)
        return BLDTT_OK;
    TRY(load_strengths(evaluator, pass));
    TRY(foresee(evaluator, pass, sizes));
    if (!retry_may_relax(retries, &evaluator->plan->request, sizes))
        return BLDTT_OK;
    retries->left = evaluator->plan->request.tolerance;
    TRY(evaluator_revise(evaluator, &evaluator->asked));
    retries->tightened = false;
    return BLDTT_OK;
}

static bldtt_status tighten(struct evaluator *evaluator, const struct request *request)
{
    TRY(evaluator_revise(evaluator, request));
    retry_note_tightening(&evaluator->retries);
    return BLDTT_OK;
}

static bldtt_status attempt_until_served(struct evaluator *evaluator, const struct pass *pass,
                                         struct verdict *verdict)
{
    TRY(relax_if_due(evaluator, pass));
    struct request request = evaluator->plan->request;
    if (pass->wide_range && evaluator->plan->levels.numerics.pairs <= PAIRS_SINGLE &&
        evaluator->asked.check != BLDTT_CHECK_REPORT) {
        request.double_only = true;
        TRY(tighten(evaluator, &request));
        for (int kind = 0; kind < QUANTITY_KINDS; kind++)
            evaluator->retries.sizes[kind] = INFINITY;
    }
    for (int attempts = 1;; attempts++) {
        evaluator->last.attempts =
            attempts > evaluator->last.attempts ? attempts : evaluator->last.attempts;
        TRY(attempt(evaluator, pass, verdict));
        if (verdict->doubtful == 0 || evaluator->asked.check != BLDTT_CHECK_RETRY ||
            !retry_tighten(&evaluator->retries, evaluator->plan, verdict, &request))
            return attempts > 1 ? foresee(evaluator, pass, evaluator->retries.sizes) : BLDTT_OK;
        TRY(tighten(evaluator, &request));
    }
}

static bldtt_status evaluate_pass(struct evaluator *evaluator, struct pass *pass, double *results)
{
    struct verdict verdict;
    TRY(pass_measure(task_group_parallel(evaluator->last.group), evaluator->plan, pass));
    TRY(attempt_until_served(evaluator, pass, &verdict));
    verdict_merge(&evaluator->last.verdict, &verdict);

    /* Too late to cancel: the caller's results must be all old or all new. */
    const struct storage *storage = &evaluator->graph->storage;
    struct task_group *group;
    TRY(task_group_create(evaluator->machine.runtime, false, NULL, NULL, NULL, &group));
    particles_borrow(&storage->targets, BORROW_TO_READ);
    const bldtt_status status =
        export_results(task_group_parallel(group), evaluator->plan, pass, storage, results);
    particles_return(&storage->targets);
    task_group_dismiss(group);
    evaluator->last.totals.busy_seconds += task_group_totals(group).busy_seconds;
    task_group_destroy(group);
    return status;
}

/* A miss in the capped norm alone still leaves results that are right in the l2 norm. */
static bldtt_status announce_verdict(struct evaluator *evaluator)
{
    const struct verdict *verdict = &evaluator->last.verdict;
    const double tolerance = evaluator->asked.bound, missed = verdict->missed[NORM_L2];
    evaluator->last.missed = fmax(missed, verdict->missed[NORM_CAPPED]) > tolerance;
    if (evaluator->last.charged)
        warn_of(evaluator->machine.warnings,
                "the strengths do not sum to 0, so with %d periodic axes the results have a "
                "constant that is only a convention",
                evaluator->asked.cell.periods);
    if (missed > tolerance && evaluator->asked.check == BLDTT_CHECK_RETRY)
        return FAIL(BLDTT_ERROR_TOLERANCE,
                    "the estimated error is %.2g with %s, above the tolerance of %.2g", missed,
                    custom_exists(&evaluator->asked.custom) ? "the custom method"
                                                            : "the finest parameters",
                    tolerance);
    if (missed > tolerance)
        warn_of(evaluator->machine.warnings,
                "the estimated error is %.2g, above the tolerance of %.2g", missed, tolerance);
    else if (evaluator->last.missed)
        warn_of(evaluator->machine.warnings,
                "apart from a few huge results, the estimated error is %.2g, above the "
                "tolerance of %.2g",
                verdict->missed[NORM_CAPPED], tolerance);
    else if (verdict->at_floor && verdict->doubtful > tolerance)
        warn_of(evaluator->machine.warnings,
                "the sum cancels so far that rounding leaves an error of about %.2g, where "
                "the tolerance is %.2g",
                verdict->doubtful, tolerance);
    else if (verdict->doubtful > tolerance)
        warn_of(evaluator->machine.warnings,
                "the strengths cancel so far that the kernel's table may leave an error of "
                "%.2g, above the tolerance of %.2g",
                verdict->doubtful, tolerance);
    return BLDTT_OK;
}

static size_t result_bytes(const struct plan *plan, size_t right_hand_sides)
{
    return plan->geometry->points.targets.count * right_hand_sides * plan->kernel.results *
           sizeof(double);
}

static bldtt_status evaluate_passes(struct evaluator *evaluator, size_t total,
                                    const double *strengths, double *results)
{
    const size_t width = pass_width(total);
    const size_t bytes = result_bytes(evaluator->plan, total);
    /* A later pass may yet fail, and the results must then be untouched. */
    double *staged = total > width ? memory_new(bytes, 1) : results;
    if (total > width && !staged)
        return FAIL_MEMORY("the results of all passes");

    bldtt_status status = BLDTT_OK;
    for (size_t first = 0; first < total && status == BLDTT_OK; first += width) {
        struct pass pass = {.first = first,
                            .count = total - first < width ? total - first : width,
                            .total = total,
                            .strengths = strengths};
        status = evaluate_pass(evaluator, &pass, staged);
    }
    if (total > width) {
        if (status == BLDTT_OK && bytes > 0)
            memcpy(results, staged, bytes);
        memory_free(staged);
    }
    return status == BLDTT_OK ? announce_verdict(evaluator) : status;
}

bldtt_status evaluator_run(struct evaluator *evaluator, size_t right_hand_sides,
                           const double *strengths, double *results)
{
    const double start = clock_seconds();
    struct task_group *group;
    runtime_wake();
    bldtt_status status =
        task_group_create(evaluator->machine.runtime, evaluator->tracing, &evaluator->cancelled,
                          evaluator->progress, evaluator->progress_data, &group);
    if (status == BLDTT_OK) {
        task_group_destroy(evaluator->last.group);
        evaluator->last = (struct last_evaluation){.group = group, .verdict = no_verdict};
        status = evaluate_passes(evaluator, right_hand_sides, strengths, results);
        task_group_dismiss(group);
        const double exporting = evaluator->last.totals.busy_seconds;
        evaluator->last.totals = task_group_totals(group);
        evaluator->last.totals.busy_seconds += exporting;
        evaluator->last.seconds = clock_seconds() - start;
    }
    runtime_rest();
    return status;
}

size_t evaluator_bytes(const struct evaluator *evaluator, size_t right_hand_sides)
{
    const struct plan *plan = evaluator->plan;
    const size_t width = pass_width(right_hand_sides);
    return plan_bytes(plan) + graph_bytes(plan, width) +
           (right_hand_sides > width ? result_bytes(plan, right_hand_sides) : 0);
}
