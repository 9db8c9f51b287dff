#include "tuning/error_budget.h"

#include "base/memory.h"
#include "tuning/near_field.h"

#include <math.h>

/* Few factors, so that plans share operators. Strengths of one sign cancel a field's neighbours,
 * and would not bear one above 4. */
static const double factors[] = {0.5, 0.7, 1, 1.4, 2, 2.8, 4};
enum { FACTORS = sizeof factors / sizeof *factors, MOST_SLACK = 2 };

/* Needs no knowledge of the levels' shares. */
static const struct grading plain = {.coarse = 0.5, .fine = 0.5};

/* The norm of a level with few cells halves or doubles from one draw of the strengths to the next.
 * So only a share of its square counts, and its squared error, which varies too, counts twice. */
enum { FEW_CELLS = 1000 };
static const struct weights {
    double norm, error;
} few_cells = {0.5, 2}, many_cells = {0.9, 1};

/* Near fields are large on planes, which often lie in the cells' faces, where errors are too. */
static const double near_share[ORDERS] = {0.2, 0.5, 0.5};

/* What single precision takes of the far field's square at the finest tolerance that it serves. */
static const double rounding_share = 0.2;

/* Moved points keep their operators until the squared error would be this much too large. */
static const double leniency = 1.3;

struct grader {
    const struct machine *machine;
    const struct request *request;
    const struct levels *levels;
    double unit;
    struct field_squares squares;
};

static double factor_on(const struct grader *grader, const struct grading *grading, int level)
{
    const double side = grader->levels->items[level].request.side * grader->unit;
    return side <= grading->fine_side ? grading->fine : grading->coarse;
}

/* The squared error over what the tolerance allows, for the worst order of entries. */
static double strain(const struct grader *grader, const struct grading *grading)
{
    const double rounding = FINEST_IN_SINGLE / grader->request->tolerance;
    const double rounded = rounding <= 1 ? rounding_share * rounding * rounding : 0;
    double worst = 0;
    for (int order = 0; order < ORDERS; order++) {
        double error = 0, far = 0;
        for (int l = 0; l < grader->levels->count; l++) {
            const double factor = ldexp(factor_on(grader, grading, l), order * grading->slack);
            const struct weights weights =
                grader->levels->items[l].source_cells < FEW_CELLS ? few_cells : many_cells;
            far += grader->squares.far[l][order] * (weights.norm - rounded);
            error += grader->squares.far[l][order] * factor * factor * weights.error;
        }
        if (!isfinite(error))
            return INFINITY;
        if (far > 0)
            worst = fmax(worst, error / (near_share[order] * grader->squares.near[order] + far));
    }
    return worst;
}

/* What a grading may strain, as a fallback's strain shows: no less than `least`, and never much. */
static double bearable(const struct grader *grader, const struct grading *fallback, double least)
{
    return fmin(fmax(least, strain(grader, fallback)), 2);
}

/* In Coulomb pairs. A pair's work grows about as the fourth power of its digits. */
static double cost(const struct grader *grader, const struct grading *grading)
{
    const struct request *request = grader->request;
    double work = 0, second_set = 0;
    for (int l = 0; l < grader->levels->count; l++) {
        const struct level *level = &grader->levels->items[l];
        const double digits = 1 + log(factor_on(grader, grading, l)) / log(request->tolerance);
        work += level_pairs(level) * level->fit.pair_work * pow(digits, 4) / MULTIPLY_ADDS_A_PAIR;
        if (grading->coarse != grading->fine && level->fit.build_work > 0)
            second_set = level->fit.build_work;
    }
    work *= far_field_share(grader->machine, request);
    return work * request->evaluations * request->right_hand_sides + second_set;
}

/* Raises the fine factor as far as the tolerance bears, and keeps the grading if it is the best. */
static void try_grading(const struct grader *grader, struct grading grading, bool uniform,
                        struct grading *best)
{
    for (int k = FACTORS - 1; k > 0; k--) {
        grading.fine = factors[k];
        grading.coarse = uniform ? factors[k] : factors[0];
        if (strain(grader, &grading) <= 1) {
            if (cost(grader, &grading) < cost(grader, best))
                *best = grading;
            return;
        }
    }
}

static struct grading best_grading(const struct grader *grader)
{
    const int ranks = grader->machine->team->size;
    enum { MOST_SPLITS = 24 }; /* deeper trees are too uneven for the place of a split to matter */
    const struct levels *levels = grader->levels;
    struct grading best = plain;
    if (ranks == 1)
        try_grading(grader, plain, true, &best);
    for (int l = 3; l < levels->count; l += 1 + levels->count / MOST_SPLITS) {
        /* A rank does not see the others' sources, so it can weigh only cells far smaller than its
         * domain. */
        if (ranks > 1 && levels->items[l].source_cells < 256.0 * ranks)
            continue;
        const struct grading split = {.fine_side = levels->items[l].request.side * grader->unit};
        try_grading(grader, split, false, &best);
    }
    const double most = bearable(grader, &best, 1);
    for (struct grading slacker = best; ++slacker.slack <= MOST_SLACK; best = slacker)
        if (grader->squares.orders == 1 || strain(grader, &slacker) > most)
            break;
    return best;
}

/* A plane or a line tends to lie in the faces or the edges of cells, where operators err most. */
static double flatness_factor(const struct scene *scene)
{
    const struct bounds *sources = &scene->sources.bounds, *targets = &scene->targets.bounds;
    double factor = 1;
    for (int axis = 0; axis < 3; axis++) {
        const double thickness = fmin(sources->high[axis] - sources->low[axis],
                                      targets->high[axis] - targets->low[axis]);
        factor *= thickness <= 1e-3 * bounds_longest_side(sources) ? 0.5 : 1;
    }
    return fmax(factor, 0.25);
}

bldtt_status grade_levels(const struct machine *machine, const struct request *request,
                          const struct geometry *geometry, const struct kernel *kernel,
                          struct levels *levels)
{
    struct grader grader = {
        machine, request, levels, ldexp(1, geometry->scene.unit_exponent), {.orders = 0}};
    levels->grading = plain;
    if (grading_weighs(kernel)) {
        const bldtt_status status = field_weigh(machine, geometry, kernel, levels, &grader.squares);
        if (status == BLDTT_OK) {
            const struct grading *earlier = &request->earlier_grading;
            levels->grading = earlier->coarse > 0 && strain(&grader, earlier) <=
                                                         bearable(&grader, &plain, leniency)
                                  ? *earlier
                                  : best_grading(&grader);
        }
        memory_free(grader.squares.far);
        TRY(status);
    }
    /* Each right-hand side must meet the tolerance, the one with the smallest norm too. */
    const double caution =
        (request->right_hand_sides > 2 ? 0.7 : 1) * flatness_factor(&geometry->scene);
    for (int l = 0; l < levels->count; l++) {
        levels->items[l].request.tolerance *= caution * factor_on(&grader, &levels->grading, l);
        levels->items[l].request.slack = levels->grading.slack;
    }
    return BLDTT_OK;
}
