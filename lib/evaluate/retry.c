#include "evaluate/retry.h"

#include "kernels/formula.h"

#include <limits.h>
#include <math.h>

/* No parameters reach below this. */
static const double finest_tolerance = 1e-14;

/* Results this many times larger have lost the cancellation that was the trouble. A slight miss may
 * have been bad luck, so it is forgotten after so many passes whatever their sizes. */
enum { RECOVERY = 8, LUCK_PASSES = 8 };

/* Any change of its operator, however small or early, makes a conjugate-gradient solve about 40%
 * longer, and under a kernel without a pole its vectors soon cancel. So a plan that looks like such
 * a solve starts with room for that. It goes back if its passes stay like its first. */
enum { SOLVE_EVALUATIONS = 20, SOLVE_MARGIN = 300, SOLVE_PATIENCE = 32 };

struct retries retry_begin(bool targets_are_sources, struct request *request)
{
    const struct kernel *kernel = &request->kernel;
    if (request->check != BLDTT_CHECK_RETRY || request->bound == 0 ||
        custom_exists(&request->custom) || request->evaluations < SOLVE_EVALUATIONS ||
        !targets_are_sources || kernel->results != kernel->strengths || kernel->singular ||
        kernel_smoothing(kernel) > 0)
        return (struct retries){.patience = 1};
    request->tolerance = fmax(request->bound / SOLVE_MARGIN, BLDTT_MIN_TOLERANCE);
    return (struct retries){.tightened = request->tolerance < request->bound,
                            .sizes = {NAN, NAN, NAN, NAN},
                            .patience = SOLVE_PATIENCE};
}

bool retry_may_relax(struct retries *retries, const struct request *request,
                     const double sizes[QUANTITY_KINDS])
{
    bool recovered = false;
    for (int kind = 0; kind < QUANTITY_KINDS; kind++) {
        if (isnan(retries->sizes[kind]))
            retries->sizes[kind] = sizes[kind] / (RECOVERY * RECOVERY);
        recovered |= sizes[kind] > RECOVERY * retries->sizes[kind];
    }
    retries->calm = recovered ? retries->calm + 1 : 0;
    retries->passes += retries->passes < INT_MAX;
    const bool slight = request->tolerance >= request->bound / 10;
    return retries->calm >= retries->patience ||
           (slight && retries->passes / LUCK_PASSES >= retries->patience);
}

void retry_note_tightening(struct retries *retries)
{
    if (!retries->tightened && retries->left > 0 && retries->patience < 4096)
        retries->patience *= 8;
    retries->tightened = true;
    retries->passes = retries->calm = 0;
}

bool retry_tighten(const struct retries *retries, const struct plan *plan,
                   const struct verdict *verdict, struct request *request)
{
    *request = plan->request;
    const bool exhausted = request->tolerance <= finest_tolerance;
    if (custom_exists(&request->custom))
        return false;
    if (!plan->method->choose_levels && !request->cell.periods) {
        request->tolerance = finest_tolerance;
        return !exhausted && plan->table;
    }
    request->tolerance *= request->bound / ((retries->tightened ? 30 : 3) * verdict->doubtful);
    /* The parameters that it left are likely to be needed again, and their operators are at hand.
     */
    if (!retries->tightened && request->tolerance < 100 * retries->left)
        request->tolerance = fmin(request->tolerance, retries->left);
    request->tolerance = fmax(request->tolerance, finest_tolerance);
    /* It may soon go back, so it builds only the operators that pay soon. */
    request->evaluations = fmin(request->evaluations, SOLVE_EVALUATIONS);

    /* The finest operators take seconds to build, and a last resort may take a minute. */
    const struct point_sets *points = &plan->geometry->points;
    const double direct_cost =
        (double)points->source_total * points->target_total * request->kernel.cost;
    const bool last_resort = exhausted && fmax(verdict->missed[0], verdict->missed[1]) > 0;
    if (request->method == BLDTT_METHOD_AUTO && request->tolerance < BLDTT_MIN_TOLERANCE &&
        direct_cost < (last_resort ? 2e11 : 5e9)) {
        request->method = BLDTT_METHOD_DIRECT;
        return true;
    }
    return !exhausted;
}
