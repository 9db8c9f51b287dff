/* The traversal of the fast Gauss transform. It descends to the level whose cells match the
 * kernel's width, and drops what lies beyond the kernel's range.
 *
 * As on the lattice, every choice of `pp` is the same with source and target swapped. */
#include "methods/fgt.h"

#include "lists/walk.h"

#include <float.h>
#include <math.h>

static const struct gauss_rule *rule_of(const struct traversal *traversal)
{
    return traversal->details;
}

/* Along some axis. Cutting the corners off that cube would save little, and would spoil the partial
 * sums that neighbours share in `cc`. The margin covers rounding when one cell dwarfs the other. */
static bool out_of_range(const struct box *a, const struct box *b, double range)
{
    const double least = (a->half[0] + b->half[0]) * (1 + 8 * DBL_EPSILON) + range;
    return fabs(center_difference(a, b, 0)) > least || fabs(center_difference(a, b, 1)) > least ||
           fabs(center_difference(a, b, 2)) > least;
}

/* A leaf larger than the kernel's cells goes by its particles where their bounds are known. */
static bool leaf_out_of_range(const struct traversal *traversal, const struct cluster *cells,
                              const struct bounds *hulls, uint32_t c, const struct box *other)
{
    if (!hulls || cells[c].children || cells[c].level >= rule_of(traversal)->level)
        return false;
    const double half_cell =
        ldexp(traversal->targets->boxes[0].half[0], -rule_of(traversal)->level);
    const double least =
        other->half[0] * (1 + 8 * DBL_EPSILON) + rule_of(traversal)->range + half_cell;
    return bounds_gap(&hulls[c], other, 0) > least || bounds_gap(&hulls[c], other, 1) > least ||
           bounds_gap(&hulls[c], other, 2) > least;
}

static void add_pair(struct walk *walk, uint32_t t, uint32_t s)
{
    const struct gauss_rule *gauss = rule_of(walk->traversal);
    const struct cluster *target = &walk->targets[t], *source = &walk->sources[s];
    if (target->marked && source->marked) {
        if (target->level == walk->level)
            list_builder_add(&walk->from_proxies, proxy_span(walk->traversal->targets, t).first,
                             proxy_span(walk->traversal->sources, s), false, gauss->in_pairs);
    } else if (source->marked && source->count > gauss->proxies) {
        walk_add_pc(walk, t, s);
    } else if (target->marked && target->count > gauss->proxies) {
        walk_add_cp(walk, t, s);
    } else {
        walk_add_pp(walk, t, s);
    }
}

static void descend(struct walk *walk, uint32_t t, uint32_t s)
{
    const struct traversal *traversal = walk->traversal;
    const struct box *a = &traversal->targets->boxes[t], *b = &traversal->sources->boxes[s];
    if (!walk_concerns(walk, t) || out_of_range(a, b, rule_of(traversal)->range) ||
        leaf_out_of_range(traversal, walk->targets, traversal->target_hulls, t, b) ||
        leaf_out_of_range(traversal, walk->sources, traversal->source_hulls, s, a))
        return;
    const struct cluster *target = &walk->targets[t], *source = &walk->sources[s];
    const bool target_splits = target->children && target->level < rule_of(traversal)->level;
    const bool source_splits = source->children && source->level < rule_of(traversal)->level;
    if (target_splits && (!source_splits || target->level <= source->level))
        for (uint32_t c = 0; c < target->children; c++)
            descend(walk, target->first_child + c, s);
    else if (source_splits)
        for (uint32_t c = 0; c < source->children; c++)
            descend(walk, t, source->first_child + c);
    else
        add_pair(walk, t, s);
}

static void walk_roots(struct walk *walk)
{
    const struct tree *targets = walk->traversal->targets;
    if (walk->level != PARTICLE_LEVEL)
        walk->from_proxies.step = STEP_SEPARABLE;
    if (walk->level == PARTICLE_LEVEL ||
        walk->targets[targets->proxy_blocks[walk->block].first].marked)
        descend(walk, 0, 0);
}

static bool splits(const struct traversal *traversal, const struct patch *patch, uint32_t s)
{
    const struct box *box = &traversal->sources->boxes[s];
    return traversal->sources->clusters[s].level < rule_of(traversal)->level &&
           patch_within(patch, box, 2 * box->half[0] + rule_of(traversal)->range);
}

const struct traversal_kind traversal_gauss = {walk_roots, splits, true, true, false};
