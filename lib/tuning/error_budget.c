#include "tuning/error_budget.h"

#include "base/memory.h"
#include "tuning/costs.h"
#include "tuning/near_field.h"

#include <math.h>

/* Few factors, so that plans share operators. Strengths of one sign cancel a field's neighbours,
 * and would not bear one above 4. */
static const double factors[] = {0.5, 0.7, 1, 1.4, 2, 2.8, 4};
enum { FACTORS = sizeof factors / sizeof *factors, MOST_SLACK = 2 };

/* Needs no knowledge of the levels' shares. */
static const struct error_budget plain = {.coarse = 0.5, .fine = 0.5};

/* The norm of a level with few cells halves or doubles from one draw of the strengths to the next.
 * So only a share of its square counts, and its squared error, which varies too, counts twice. */
enum { FEW_CELLS = 1000 };
static const struct weights {
    double norm, error;
} few_cells = {0.5, 2}, many_cells = {0.9, 1};

/* Near fields are large on planes, which often lie in the cells' faces, where errors are too. */
static const double near_share[ORDERS] = {0.2, 0.5, 0.5, 0.5};

/* What single precision takes of the far field's square at the finest tolerance that it serves. */
static const double rounding_share = 0.2;

/* Moved points keep their operators until the squared error would be this much too large. */
static const double leniency = 1.3;

struct budgeting {
    const struct tuning *tuning;
    const struct levels *levels;
    double unit;
    struct field_squares squares;
};

static double factor_on(const struct budgeting *job, const struct error_budget *budget, int level)
{
    const double side = job->levels->items[level].request.side * job->unit;
    return side <= budget->fine_side ? budget->fine : budget->coarse;
}

/* The squared error over what the tolerance allows, for the worst order of entries. */
static double budget_used(const struct budgeting *job, const struct error_budget *budget)
{
    const double rounding = FINEST_IN_SINGLE / job->tuning->request->tolerance;
    const double rounded = rounding <= 1 ? rounding_share * rounding * rounding : 0;
    double worst = 0;
    for (int order = 0; order < ORDERS; order++) {
        double error = 0, far = 0;
        for (int l = 0; l < job->levels->count; l++) {
            const double factor = ldexp(factor_on(job, budget, l), order * budget->slack);
            const struct weights weights =
                job->levels->items[l].source_cells < FEW_CELLS ? few_cells : many_cells;
            far += job->squares.far[l][order] * (weights.norm - rounded);
            error += job->squares.far[l][order] * factor * factor * weights.error;
        }
        if (!isfinite(error))
            return INFINITY;
        if (far > 0)
            worst = fmax(worst, error / (near_share[order] * job->squares.near[order] + far));
    }
    return worst;
}

/* What a budget may use, as a fallback shows: no less than `least`, and never much. */
static double bearable(const struct budgeting *job, const struct error_budget *fallback,
                       double least)
{
    return fmin(fmax(least, budget_used(job, fallback)), 2);
}

/* In Coulomb pairs. A pair's work grows about as the fourth power of its digits. */
static double cost(const struct budgeting *job, const struct error_budget *budget)
{
    const struct request *request = job->tuning->request;
    double work = 0, second_set = 0;
    for (int l = 0; l < job->levels->count; l++) {
        const struct level *level = &job->levels->items[l];
        const double digits = 1 + log(factor_on(job, budget, l)) / log(request->tolerance);
        work += level_pairs(level) * level->fit.pair_work * pow(digits, 4) * costs.interpolation;
        if (budget->coarse != budget->fine && level->fit.build_cost > 0)
            second_set = level->fit.build_cost;
    }
    work *= far_field_share(job->tuning);
    return work * request->evaluations * request->right_hand_sides + second_set;
}

/* Raises the fine factor as far as the tolerance bears, and keeps the budget if it is the best. */
static void try_budget(const struct budgeting *job, struct error_budget budget, bool uniform,
                       struct error_budget *best)
{
    for (int k = FACTORS - 1; k > 0; k--) {
        budget.fine = factors[k];
        budget.coarse = uniform ? factors[k] : factors[0];
        if (budget_used(job, &budget) <= 1) {
            if (cost(job, &budget) < cost(job, best))
                *best = budget;
            return;
        }
    }
}

static struct error_budget best_budget(const struct budgeting *job)
{
    const int ranks = job->tuning->machine->comm->size;
    enum { MOST_SPLITS = 24 }; /* deeper trees are too uneven for the place of a split to matter */
    const struct levels *levels = job->levels;
    struct error_budget best = plain;
    if (ranks == 1)
        try_budget(job, plain, true, &best);
    for (int l = 3; l < levels->count; l += 1 + levels->count / MOST_SPLITS) {
        /* A rank does not see the others' sources, so it can weigh only cells far smaller than its
         * domain. */
        if (ranks > 1 && levels->items[l].source_cells < 256.0 * ranks)
            continue;
        const struct error_budget split = {.fine_side = levels->items[l].request.side * job->unit};
        try_budget(job, split, false, &best);
    }
    const double most = bearable(job, &best, 1);
    for (struct error_budget slacker = best; ++slacker.slack <= MOST_SLACK; best = slacker)
        if (job->squares.orders == 1 || budget_used(job, &slacker) > most)
            break;
    return best;
}

/* A plane or a line tends to lie in the faces or the edges of cells, where operators err most. */
static double flatness_factor(const struct point_sets *points)
{
    const struct bounds *sources = &points->sources.bounds, *targets = &points->targets.bounds;
    double factor = 1;
    for (int axis = 0; axis < 3; axis++) {
        const double thickness = fmin(sources->high[axis] - sources->low[axis],
                                      targets->high[axis] - targets->low[axis]);
        factor *= thickness <= 1e-3 * bounds_longest_side(sources) ? 0.5 : 1;
    }
    return fmax(factor, 0.25);
}

bldtt_status error_budget_share(const struct tuning *tuning, const struct geometry *geometry,
                                struct levels *levels)
{
    const struct request *request = tuning->request;
    const struct kernel *kernel = tuning->copied;
    struct budgeting job = {tuning, levels, point_sets_unit(&geometry->points), {.orders = 0}};
    levels->budget = plain;
    if (error_budget_weighs(kernel)) {
        const bldtt_status status =
            field_weigh(tuning->machine, geometry, kernel, levels, &job.squares);
        if (status == BLDTT_OK) {
            const struct error_budget *earlier = &request->earlier_budget;
            levels->budget = earlier->coarse > 0 &&
                                     budget_used(&job, earlier) <= bearable(&job, &plain, leniency)
                                 ? *earlier
                                 : best_budget(&job);
        }
        memory_free(job.squares.far);
        TRY(status);
    }
    /* Each right-hand side must meet the tolerance, the one with the smallest norm too. */
    const double caution = (request->right_hand_sides > 2 ? 0.7 : 1) *
                           flatness_factor(&geometry->points) / tuning->excess;
    for (int l = 0; l < levels->count; l++) {
        levels->items[l].request.tolerance *= caution * factor_on(&job, &levels->budget, l);
        levels->items[l].request.slack = levels->budget.slack;
    }
    return BLDTT_OK;
}
