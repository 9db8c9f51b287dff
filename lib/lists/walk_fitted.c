/* Algorithm 2 of the paper, and the two treecodes that it generalises. */
#include "lists/walk.h"

#include <float.h>
#include <math.h>

static double length(double x, double y, double z)
{
    return sqrt(x * x + y * y + z * z);
}

static bool within_limit(const struct traversal *traversal, const struct box *box)
{
    return 2 * fmax(box->half[0], fmax(box->half[1], box->half[2])) <= traversal->box_limit.side;
}

/* The multipole acceptance criterion, (r_t + r_s) / R < theta. */
static bool well_separated(const struct traversal *traversal, const struct box *a,
                           const struct box *b, double least_gap)
{
    const double distance =
        length(center_difference(a, b, 0), center_difference(a, b, 1), center_difference(a, b, 2));
    const double radii = box_radius(a) + box_radius(b);
    if (radii >= traversal->theta * distance || distance - radii <= least_gap)
        return false;
    return distance - radii >= traversal->box_limit.gap ||
           ((!traversal->kind->target_proxies || within_limit(traversal, a)) &&
            (!traversal->kind->source_proxies || within_limit(traversal, b)));
}

/* An addition to the paper. A leaf's own radius can keep it from ever being separated from much
 * smaller clusters, which makes clouds with a cusp quadratic. Its particles can still use proxies.
 */
static bool dwarfed_by_leaf(const struct traversal *traversal, const struct cluster *cluster,
                            const struct box *box, const struct box *leaf, double least_gap)
{
    if (cluster->count <= grid_points(traversal->rules[0].degree) ||
        8 * box_radius(box) > box_radius(leaf) || !within_limit(traversal, box))
        return false;
    double gap[3];
    for (int axis = 0; axis < 3; axis++)
        gap[axis] = fmax(0, fabs(center_difference(box, leaf, axis)) -
                                leaf->half[axis] * (1 + 8 * DBL_EPSILON));
    /* Between equal clusters, the criterion gives this ratio for the nearest particle. */
    const double ratio = traversal->theta / (2 - traversal->theta);
    return box_radius(box) + least_gap < ratio * length(gap[0], gap[1], gap[2]);
}

static void walk_fitted(struct walk *walk, uint32_t t, uint32_t s)
{
    if (!walk_concerns(walk, t))
        return;
    const struct traversal *traversal = walk->traversal;
    const struct cluster *target = &walk->targets[t], *source = &walk->sources[s];
    const struct box *target_box = &traversal->targets->boxes[t];
    const struct box *source_box = &traversal->sources->boxes[s];
    const double least_gap = fmax(traversal->smallest_side, walk_softening(walk, t, s));

    /* A treecode first descends one tree to its leaves. */
    const bool to_target_leaf = !traversal->kind->target_proxies && target->children;
    const bool to_source_leaf = !traversal->kind->source_proxies && source->children;

    if (!to_target_leaf && !to_source_leaf &&
        well_separated(traversal, target_box, source_box, least_gap)) {
        walk_add_separated(walk, t, s);
    } else if (!target->children && traversal->kind->source_proxies &&
               dwarfed_by_leaf(traversal, source, source_box, target_box, least_gap)) {
        walk_add_pc(walk, t, s);
    } else if (!source->children && traversal->kind->target_proxies &&
               dwarfed_by_leaf(traversal, target, target_box, source_box, least_gap)) {
        walk_add_cp(walk, t, s);
    } else if (!target->children && !source->children) {
        walk_add_pp(walk, t, s);
    } else if (to_target_leaf || !source->children ||
               (!to_source_leaf && target->children && source->count < target->count)) {
        for (uint32_t i = 0; i < target->children; i++)
            walk_fitted(walk, target->first_child + i, s);
    } else {
        for (uint32_t i = 0; i < source->children; i++)
            walk_fitted(walk, t, source->first_child + i);
    }
}

static void walk_roots(struct walk *walk)
{
    walk_fitted(walk, 0, 0);
}

/* Unless it is well separated from every leaf. */
static bool splits(const struct traversal *traversal, const struct patch *patch, uint32_t s)
{
    const struct box *box = &traversal->sources->boxes[s];
    const double distance =
        length(bounds_gap(&patch->hull, box, 0), bounds_gap(&patch->hull, box, 1),
               bounds_gap(&patch->hull, box, 2));
    return box_radius(box) + patch->leaf_radius >= traversal->theta * distance ||
           !within_limit(traversal, box);
}

const struct traversal_kind traversal_dual = {walk_roots, splits, true, true, false};
const struct traversal_kind traversal_particle_cluster = {walk_roots, splits, false, true, false};
const struct traversal_kind traversal_cluster_particle = {walk_roots, splits, true, false, false};
