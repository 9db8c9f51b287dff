/* The traversal on the lattice. Cells are separated when they do not touch, two cells of one level
 * split together, and a separated pair takes whichever operation costs least.
 *
 * Mutual `pp` relies on every choice of `pp` here being the same with source and target swapped. */
#include "tree/walk.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>

/* Fetching a span costs about as much as this many kernel evaluations. */
static const double span_cost = 40;

static double pp_cost(const struct cluster *target, const struct cluster *source)
{
    return (double)target->count * source->count + span_cost;
}

/* Whether the gap is a side of the smaller cell or more; the only other choice is no gap. The
 * margin covers rounding when one cell dwarfs the other. */
static bool apart(const struct box *a, const struct box *b)
{
    const double both = a->half[0] + b->half[0];
    const double least = both * (1 + 8 * DBL_EPSILON) + (a->half[0] < b->half[0] ? a : b)->half[0];
    return fabs(center_difference(a, b, 0)) > least || fabs(center_difference(a, b, 1)) > least ||
           fabs(center_difference(a, b, 2)) > least;
}

/* A leaf, and a cell that is or descends from one that touches it on its own level. */
static void walk_uneven(struct walk *walk, uint32_t t, uint32_t s, bool target_descends)
{
    if (!walk_concerns(walk, t))
        return;
    const struct traversal *traversal = walk->traversal;
    const struct cluster *target = &walk->targets[t], *source = &walk->sources[s];
    const struct cluster *cell = target_descends ? target : source;
    const struct cluster *leaf = target_descends ? source : target;
    const struct level_rule *rule = &traversal->rules[cell->level];

    if (cell->level > leaf->level &&
        apart(&traversal->targets->boxes[t], &traversal->sources->boxes[s])) {
        if (rule->negligible)
            return;
        if (rule->smooth_since <= leaf->level + 1 && cell->count > grid_points(rule->degree))
            (target_descends ? walk_add_cp : walk_add_pc)(walk, t, s);
        else
            walk_add_pp(walk, t, s);
    } else if (!cell->children) {
        walk_add_pp(walk, t, s);
    } else {
        for (uint32_t c = cell->first_child; c < cell->first_child + cell->children; c++)
            walk_uneven(walk, target_descends ? c : t, target_descends ? s : c, target_descends);
    }
}

static void walk_children(struct walk *walk, uint32_t t, uint32_t s, const int offset[3]);

/* Two cells of one level, `offset` cells apart. */
static inline void walk_even(struct walk *walk, const struct level_rule *rule, uint32_t t,
                             uint32_t s, const int offset[3])
{
    const struct cluster *target = &walk->targets[t], *source = &walk->sources[s];
    int distance = abs(offset[0]) > abs(offset[1]) ? abs(offset[0]) : abs(offset[1]);
    distance = abs(offset[2]) > distance ? abs(offset[2]) : distance;
    const bool both_split = target->children && source->children;

    if (distance <= 1) {
        if (both_split)
            walk_children(walk, t, s, offset);
        else
            walk_uneven(walk, t, s, target->children > 0);
    } else if (rule->negligible) {
        return;
    } else if (distance <= rule->reach) {
        if (rule->compressed_cost < pp_cost(target, source))
            walk_add_compressed(walk, t, s, offset_row(rule->reach, offset));
        else
            walk_add_separated(walk, t, s);
    } else if (both_split && 2 * distance - 1 <= rule[1].reach) {
        walk_children(walk, t, s, offset); /* an opened level */
    } else {
        walk_add_pp(walk, t, s);
    }
}

static void walk_children(struct walk *walk, uint32_t t, uint32_t s, const int offset[3])
{
    const struct cluster *target = &walk->targets[t], *source = &walk->sources[s];
    const struct level_rule *rule = &walk->traversal->rules[target->level + 1];
    for (uint32_t a = target->first_child; a < target->first_child + target->children; a++) {
        if (!walk_concerns(walk, a))
            continue;
        const int octant = walk->targets[a].octant;
        const int from[3] = {2 * offset[0] + (octant >> 2), 2 * offset[1] + (octant >> 1 & 1),
                             2 * offset[2] + (octant & 1)};
        for (uint32_t b = source->first_child; b < source->first_child + source->children; b++) {
            const int other = walk->sources[b].octant;
            const int between[3] = {from[0] - (other >> 2), from[1] - (other >> 1 & 1),
                                    from[2] - (other & 1)};
            walk_even(walk, rule, a, b, between);
        }
    }
}

void walk_lattice(struct walk *walk)
{
    walk_even(walk, walk->traversal->rules, 0, 0, (const int[3]){0, 0, 0});
}
