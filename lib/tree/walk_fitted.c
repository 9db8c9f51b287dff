/* Algorithm 2 of the paper, and the two treecodes that it generalises. */
#include "tree/walk.h"

#include <math.h>

static double length(double x, double y, double z)
{
    return sqrt(x * x + y * y + z * z);
}

/* The multipole acceptance criterion, (r_t + r_s) / R < theta. */
static bool well_separated(const struct traversal *traversal, uint32_t t, uint32_t s)
{
    const struct box *a = &traversal->targets->boxes[t], *b = &traversal->sources->boxes[s];
    const double distance =
        length(center_difference(a, b, 0), center_difference(a, b, 1), center_difference(a, b, 2));
    const double radii =
        length(a->half[0], a->half[1], a->half[2]) + length(b->half[0], b->half[1], b->half[2]);
    return radii < traversal->theta * distance && distance - radii > traversal->smallest_side;
}

void walk_fitted(struct walk *walk, uint32_t t, uint32_t s)
{
    if (!walk_concerns(walk, t))
        return;
    const struct cluster *target = &walk->targets[t], *source = &walk->sources[s];

    /* A treecode first descends one tree to its leaves, the batches. */
    const bool to_target_batch = walk->traversal->kind == TRAVERSAL_BLTC && target->children;
    const bool to_source_batch = walk->traversal->kind == TRAVERSAL_CP_BLTC && source->children;

    if (!to_target_batch && !to_source_batch && well_separated(walk->traversal, t, s)) {
        walk_add_separated(walk, t, s);
    } else if (!target->children && !source->children) {
        walk_add_pp(walk, t, s);
    } else if (to_target_batch || !source->children ||
               (!to_source_batch && target->children && source->count < target->count)) {
        for (uint32_t i = 0; i < target->children; i++)
            walk_fitted(walk, target->first_child + i, s);
    } else {
        for (uint32_t i = 0; i < source->children; i++)
            walk_fitted(walk, t, source->first_child + i);
    }
}
