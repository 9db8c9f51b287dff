/* One traversal's state, and how it records what it decides.
 *
 * Each target block is served by a traversal of its own from the two roots, which skips the targets
 * outside the block. So blocks are planned in parallel, in an order that no scheduler changes. */
#ifndef BLDTT_LISTS_WALK_H
#define BLDTT_LISTS_WALK_H

#include "lists/tables.h"

enum { PARTICLE_LEVEL = UINT16_MAX + 1 }; /* below every level */

struct walk {
    const struct traversal *traversal;
    struct traversal image; /* which that is, in a periodic cell */
    const struct cluster *targets, *sources;
    size_t block;
    int level;           /* of the proxy block, or PARTICLE_LEVEL */
    uint32_t first, end; /* the block's particles */
    struct list_builder from_particles, from_proxies;
    struct tables tables; /* of a proxy block */
    bldtt_status status;  /* of a rule */
};

static inline bool walk_concerns(const struct walk *walk, uint32_t t)
{
    const struct cluster *target = &walk->targets[t];
    return target->first < walk->end && target->first + target->count > walk->first &&
           (walk->level == PARTICLE_LEVEL ||
            (target->level <= walk->level && target->deepest >= walk->level));
}

/* The distance within which two clusters may not use proxies. Like the counts, it is that of every
 * rank's part. */
static inline double walk_softening(const struct walk *walk, uint32_t t, uint32_t s)
{
    const struct traversal *traversal = walk->traversal;
    if (!traversal->softened)
        return 0;
    return fmaxf(
        traversal->target_pool ? traversal->target_pool[t].softening : walk->targets[t].softening,
        traversal->source_pool ? traversal->source_pool[s].softening : walk->sources[s].softening);
}

/* With a sign of 1, where a source cell lies in an image; with -1, where a target does to that
 * image. */
static inline struct box shifted_box(const struct box *box, const int shift[3], int sign)
{
    struct box shifted = *box;
    for (int axis = 0; axis < 3 && (shift[0] || shift[1] || shift[2]); axis++)
        exact_sum(box->center[axis], box->center_low[axis] + sign * shift[axis],
                  &shifted.center[axis], &shifted.center_low[axis]);
    return shifted;
}

/* Descends two cells of one level to the top cells of a brick, and visits those that are near. */
typedef void top_visit(struct walk *walk, uint32_t t, uint32_t s, const int offset[3]);
void walk_to_top_cells(struct walk *walk, uint32_t t, uint32_t s, top_visit *visit);

/* Each is a no-op if the target is not the block's. */
void walk_add_pp(struct walk *walk, uint32_t t, uint32_t s);
void walk_add_pc(struct walk *walk, uint32_t t, uint32_t s);
void walk_add_cp(struct walk *walk, uint32_t t, uint32_t s);
void walk_add_cc(struct walk *walk, uint32_t t, uint32_t s);

/* The paper's rule: each cluster uses its proxies if it has more particles than proxies. */
void walk_add_separated(struct walk *walk, uint32_t t, uint32_t s);

/* From the roots, by the traversal's ruling. */
void walk_ruled(struct walk *walk);

/* Whether the patch comes that near to a box's centre along every axis. */
static inline bool patch_within(const struct patch *patch, const struct box *box, double reach)
{
    return bounds_gap(&patch->hull, box, 0) <= reach && bounds_gap(&patch->hull, box, 1) <= reach &&
           bounds_gap(&patch->hull, box, 2) <= reach;
}

#endif
