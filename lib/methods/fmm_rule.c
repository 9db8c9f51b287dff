#include "methods/fmm_rule.h"

#include "lists/walk.h"

#include <float.h>
#include <math.h>

/* Preparing an expansion for some points takes as long as this many more. */
static const double link_in_points = 8;

void fmm_levels_finish(struct fmm_level *levels, int count)
{
    for (int side = 0; side < SIDES; side++) {
        levels[count - 1].below[side] = INFINITY;
        for (int l = count - 2; l >= 0; l--)
            levels[l].below[side] = fmin(levels[l + 1].per_point[side], levels[l + 1].below[side]);
    }
}

/* Whether a cell's points keep about a side away from a box. `sign` times the offset leads from the
 * box to the cell. The margin covers rounding when the cell dwarfs the box. */
static bool clear_of(const bldtt_cell *cell, const bldtt_box *box, const double offset[3], int sign)
{
    for (int axis = 0; axis < 3; axis++) {
        const double center = sign * offset[axis];
        const double least = 2.9 * box->half[0] + 8 * DBL_EPSILON * fabs(center);
        if (center + cell->low[axis] >= least || center + cell->high[axis] <= -least)
            return true;
    }
    return false;
}

/* The way to use one cell's expansion for the other's points, and about what it costs. */
struct choice {
    double cost;
    bldtt_verdict verdict;
};

static struct choice expanding(enum side side, const struct fmm_level *level,
                               const bldtt_cell *cell, const bldtt_cell *other, bool clear)
{
    const double points = (double)other->count + link_in_points;
    if (clear && level->negligible)
        return (struct choice){0, BLDTT_PAIR_SKIP};
    if (clear && isfinite(level->per_point[side]))
        return (struct choice){points * level->per_point[side],
                               side == SIDE_SOURCE ? BLDTT_PAIR_PC : BLDTT_PAIR_CP};
    return (struct choice){cell->is_leaf       ? INFINITY
                           : level->negligible ? 1
                                               : points * level->below[side],
                           side == SIDE_SOURCE ? BLDTT_PAIR_SPLIT_SOURCE : BLDTT_PAIR_SPLIT_TARGET};
}

static double longest(const double offset[3])
{
    const double x = fabs(offset[0]), y = fabs(offset[1]), z = fabs(offset[2]);
    return x > y && x > z ? x : y > z ? y : z;
}

bldtt_verdict fmm_rule(const bldtt_cell *target, const bldtt_cell *source, const double offset[3],
                       void *levels)
{
    const struct fmm_level *of_target = (const struct fmm_level *)levels + target->box->level,
                           *of_source = (const struct fmm_level *)levels + source->box->level;
    const double pairs = (double)target->count * (double)source->count;
    if (of_target == of_source) {
        const double distance = longest(offset), half = source->box->half[0];
        if (distance < 3 * half && !target->is_leaf && !source->is_leaf)
            return BLDTT_PAIR_SPLIT_BOTH;
        if (distance < 3 * half && target->is_leaf && source->is_leaf)
            return BLDTT_PAIR_PP;
        if (distance > 3 * half && distance < 7 * half && of_source->cc < pairs)
            return BLDTT_PAIR_CC;
    }
    const struct choice pc =
        expanding(SIDE_SOURCE, of_source, source, target, clear_of(target, source->box, offset, 1));
    const struct choice cp = expanding(SIDE_TARGET, of_target, target, source,
                                       clear_of(source, target->box, offset, -1));
    if (pairs <= pc.cost && pairs <= cp.cost)
        return BLDTT_PAIR_PP;
    /* A tie must fall the other way when the two cells change places. */
    const double lead = offset[0] != 0 ? offset[0] : offset[1] != 0 ? offset[1] : offset[2];
    return pc.cost < cp.cost || (pc.cost == cp.cost && lead > 0) ? pc.verdict : cp.verdict;
}

bool fmm_rule_splits(const struct traversal *traversal, const struct patch *patch, uint32_t s)
{
    const struct fmm_level *level =
        (const struct fmm_level *)traversal->ruling.data + traversal->sources->clusters[s].level;
    const struct box *box = &traversal->sources->boxes[s];
    return (isinf(level->per_point[SIDE_SOURCE]) && !level->negligible) ||
           patch_within(patch, box, 3 * box->half[0]);
}
