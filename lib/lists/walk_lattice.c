/* The traversal on the lattice. Cells are separated when they do not touch, two cells of one level
 * split together, and a separated pair takes whichever operation costs least.
 *
 * Mutual `pp` relies on every choice of `pp` here being the same with source and target swapped. */
#include "lists/walk.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>

/* Fetching a span takes about as long as this many pairs of particles. */
static const double span_in_pairs = 40;

/* Every rank's part of a cell must make the same choice, since one translation serves them all. */
static double whole_count(const struct pooled_cell *pool, const struct cluster *cells, uint32_t c)
{
    return pool ? (double)pool[c].count : cells[c].count;
}

static double target_count(const struct walk *walk, uint32_t t)
{
    return whole_count(walk->traversal->target_pool, walk->targets, t);
}

static double source_count(const struct walk *walk, uint32_t s)
{
    return whole_count(walk->traversal->source_pool, walk->sources, s);
}

static bool compresses(const struct level_rule *rule, double targets, double sources)
{
    return rule->families || rule->compressed_in_pairs < targets * sources + span_in_pairs;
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

/* Whether a leaf's particles keep a side away from a smaller cell. */
static bool clear_of(const struct bounds *hulls, uint32_t leaf, const struct box *cell)
{
    for (int axis = 0; hulls && axis < 3; axis++)
        if (bounds_gap(&hulls[leaf], cell, axis) >= 3 * cell->half[0])
            return true;
    return false;
}

static bool uneven_apart(const struct traversal *traversal, uint32_t t, uint32_t s,
                         bool target_descends)
{
    const struct box *target = &traversal->targets->boxes[t],
                     *source = &traversal->sources->boxes[s];
    const struct box image = shifted_box(source, traversal->shift, 1);
    if (apart(target, &image))
        return true;
    const struct box against = shifted_box(target, traversal->shift, -1);
    return target_descends ? clear_of(traversal->source_hulls, s, &against)
                           : clear_of(traversal->target_hulls, t, &image);
}

/* Where the points of two cells lie, against some distance. */
enum reach { ALL_WITHIN, SOME_WITHIN, ALL_BEYOND };

static enum reach reach_between(const struct walk *walk, uint32_t t, uint32_t s, double distance)
{
    if (distance == 0 || isinf(distance))
        return distance == 0 ? ALL_BEYOND : ALL_WITHIN;
    const struct box *a = &walk->traversal->targets->boxes[t],
                     *b = &walk->traversal->sources->boxes[s];
    const double both = a->half[0] + b->half[0], radius = distance / both;
    double nearest = 0, farthest = 0; /* squared, in that unit */
    for (int axis = 0; axis < 3; axis++) {
        const double between =
            fabs(center_difference(a, b, axis) - walk->traversal->shift[axis]) / both;
        nearest += between > 1 ? (between - 1) * (between - 1) : 0;
        farthest += (between + 1) * (between + 1);
    }
    return nearest >= radius * radius    ? ALL_BEYOND
           : farthest <= radius * radius ? ALL_WITHIN
                                         : SOME_WITHIN;
}

static bool is_softened(const struct walk *walk, uint32_t t, uint32_t s)
{
    return walk->traversal->softened &&
           reach_between(walk, t, s, walk_softening(walk, t, s)) != ALL_BEYOND;
}

/* Two cells that no operator serves meet directly as far as the kernel is rough. Beyond that it is
 * constant, so that any proxies are exact; or it is no longer softened, and the cells' ancestors
 * were separated. */
static void walk_directly(struct walk *walk, uint32_t t, uint32_t s, bool softened)
{
    if (!walk_concerns(walk, t))
        return;
    const struct traversal *traversal = walk->traversal;
    const struct cluster *target = &walk->targets[t], *source = &walk->sources[s];
    const enum reach reach = reach_between(
        walk, t, s, softened ? walk_softening(walk, t, s) : traversal->plateau.radius);
    if (reach == ALL_BEYOND) {
        if (softened || !traversal->plateau.is_zero)
            walk_add_separated(walk, t, s);
    } else if ((reach == ALL_WITHIN && !softened) || (!target->children && !source->children)) {
        walk_add_pp(walk, t, s);
    } else {
        for (uint32_t i = 0; i < target->children + !target->children; i++)
            for (uint32_t j = 0; j < source->children + !source->children; j++)
                walk_directly(walk, target->children ? target->first_child + i : t,
                              source->children ? source->first_child + j : s, softened);
    }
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
    bool descends = cell->children > 0;

    if (cell->level > leaf->level && uneven_apart(traversal, t, s, target_descends) &&
        !is_softened(walk, t, s)) {
        const enum reach reach = reach_between(walk, t, s, traversal->plateau.radius);
        if (rule->negligible || (reach == ALL_BEYOND && traversal->plateau.is_zero))
            return;
        if ((rule->smooth_since <= leaf->level + 1 || reach == ALL_BEYOND) &&
            cell->count > grid_points(rule->degree)) {
            (target_descends ? walk_add_cp : walk_add_pc)(walk, t, s);
            return;
        }
        descends = descends && reach == SOME_WITHIN;
    }
    if (!descends) {
        walk_add_pp(walk, t, s);
    } else {
        for (uint32_t c = cell->first_child; c < cell->first_child + cell->children; c++)
            walk_uneven(walk, target_descends ? c : t, target_descends ? s : c, target_descends);
    }
}

static int cells_apart(const int offset[3])
{
    const int distance = abs(offset[0]) > abs(offset[1]) ? abs(offset[0]) : abs(offset[1]);
    return abs(offset[2]) > distance ? abs(offset[2]) : distance;
}

static void walk_children(struct walk *walk, uint32_t t, uint32_t s, const int offset[3]);

/* Two cells of one level, `offset` cells apart. */
static inline void walk_even(struct walk *walk, const struct level_rule *rule, uint32_t t,
                             uint32_t s, const int offset[3])
{
    const struct cluster *target = &walk->targets[t], *source = &walk->sources[s];
    const int distance = cells_apart(offset);
    const bool both_split = target->children && source->children;

    if (distance <= 1) {
        if (both_split)
            walk_children(walk, t, s, offset);
        else
            walk_uneven(walk, t, s, target->children > 0);
    } else if (rule->negligible) {
        return;
    } else if (is_softened(walk, t, s)) {
        walk_directly(walk, t, s, true);
    } else if (distance <= rule->reach) {
        struct table_source entry;
        if (!compresses(rule, target_count(walk, t), source_count(walk, s)))
            walk_add_separated(walk, t, s);
        else if (target->level == walk->level && tables_find_source(&walk->tables, s, &entry))
            tables_add_pair(&walk->tables, t, entry, offset_row(rule->reach, offset));
    } else if (both_split && 2 * distance - 1 <= rule[1].reach) {
        walk_children(walk, t, s, offset); /* a level without proxies */
    } else {
        walk_directly(walk, t, s, false);
    }
}

/* The source octants that touch a target `from` cells past the first of them, as a mask. */
static unsigned touching_octants(const int from[3])
{
    static const unsigned upper[3] = {0xf0, 0xcc, 0xaa};
    unsigned mask = 0xff;
    for (int axis = 0; axis < 3; axis++)
        mask &= (abs(from[axis]) <= 1 ? ~upper[axis] : 0) |
                (abs(from[axis] - 1) <= 1 ? upper[axis] : 0);
    return mask;
}

/* The children of a source cell, by octant. */
struct children {
    /* Masks: those that exist, those that are leaves, and those whose entry is known. */
    unsigned octants, leaves, found;
    uint32_t cells[8];
    double fewest;
    struct table_source entries[8];
};

static void meet_children(const struct walk *walk, uint32_t s, struct children *children)
{
    const struct cluster *source = &walk->sources[s];
    children->octants = children->leaves = children->found = 0;
    children->fewest = INFINITY;
    for (uint32_t b = source->first_child; b < source->first_child + source->children; b++) {
        const struct cluster *child = &walk->sources[b];
        children->octants |= 1U << child->octant;
        children->leaves |= (unsigned)!child->children << child->octant;
        children->cells[child->octant] = b;
        const double count = source_count(walk, b);
        children->fewest = count < children->fewest ? count : children->fewest;
    }
}

static void compress_children(struct walk *walk, int reach, uint32_t t, const int from[3],
                              struct children *children, unsigned octants)
{
    for (unsigned rest = octants & ~children->found; rest; rest &= rest - 1)
        if (!tables_find_source(&walk->tables, children->cells[__builtin_ctz(rest)],
                                &children->entries[__builtin_ctz(rest)]))
            return;
    children->found |= octants;

    const int span = 2 * reach + 1, row = offset_row(reach, from);
    for (; octants; octants &= octants - 1) {
        const int octant = __builtin_ctz(octants);
        tables_add_pair(&walk->tables, t, children->entries[octant],
                        row - ((octant >> 2) * span + (octant >> 1 & 1)) * span - (octant & 1));
    }
}

/* Most of the near field, so it skips the general route. */
static void add_touching_leaves(struct walk *walk, uint32_t t, const struct children *children,
                                unsigned octants)
{
    for (; octants; octants &= octants - 1)
        walk_add_pp(walk, t, children->cells[__builtin_ctz(octants)]);
}

static void walk_children(struct walk *walk, uint32_t t, uint32_t s, const int offset[3])
{
    const struct cluster *target = &walk->targets[t];
    const struct level_rule *rule = &walk->traversal->rules[target->level + 1];
    const bool in_reach = 2 * cells_apart(offset) + 1 <= rule->reach && !rule->negligible &&
                          walk_softening(walk, t, s) <= walk->traversal->targets->boxes[t].half[0];
    const bool own_level = target->level + 1 == walk->level;
    if (own_level && rule->families) {
        tables_add_family(&walk->tables, t, s, offset);
        return;
    }
    struct children children;
    meet_children(walk, s, &children);

    for (uint32_t a = target->first_child; a < target->first_child + target->children; a++) {
        if (!walk_concerns(walk, a))
            continue;
        const int own = walk->targets[a].octant;
        const int from[3] = {2 * offset[0] + (own >> 2), 2 * offset[1] + (own >> 1 & 1),
                             2 * offset[2] + (own & 1)};
        unsigned undecided = children.octants;

        /* Nearly always all the separated pairs compress, and need no further look. */
        if (in_reach && compresses(rule, target_count(walk, a), children.fewest)) {
            const unsigned touching = touching_octants(from);
            if (own_level)
                compress_children(walk, rule->reach, a, from, &children, undecided & ~touching);
            undecided &= own_level ? 0 : touching;
            if (!walk->targets[a].children) {
                add_touching_leaves(walk, a, &children, undecided & children.leaves);
                undecided &= ~children.leaves;
            }
        }
        for (; undecided; undecided &= undecided - 1) {
            const int other = __builtin_ctz(undecided);
            const int between[3] = {from[0] - (other >> 2), from[1] - (other >> 1 & 1),
                                    from[2] - (other & 1)};
            walk_even(walk, rule, a, children.cells[other], between);
        }
    }
}

static void walk_top_cells(struct walk *walk, uint32_t t, uint32_t s, const int offset[3])
{
    walk_even(walk, &walk->traversal->rules[walk->targets[t].level], t, s, offset);
}

static void walk_roots(struct walk *walk)
{
    if (walk->traversal->brick)
        walk_to_top_cells(walk, 0, 0, walk_top_cells);
    else
        walk_even(walk, walk->traversal->rules, 0, 0, (const int[3]){0, 0, 0});
}

/* From the cells that touch it, or on a level without proxies from those up to three away. */
static bool splits(const struct traversal *traversal, const struct patch *patch, uint32_t s)
{
    const struct box *box = &traversal->sources->boxes[s];
    const int level = traversal->sources->clusters[s].level;
    const double reach = (traversal->rules[level].reach > 0 ? 3 : 7) * box->half[0];
    if (!traversal->brick)
        return patch_within(patch, box, reach);
    for (size_t i = 0; i < traversal->images.count; i++) {
        const struct box image = shifted_box(box, traversal->images.shifts[i], 1);
        if (level < traversal->brick->level || patch_within(patch, &image, reach))
            return true;
    }
    return false;
}

const struct traversal_kind traversal_lattice = {walk_roots, splits, true, true, true};
