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
    const struct cluster *targets, *sources;
    size_t block;
    int level;           /* of the proxy block, or PARTICLE_LEVEL */
    uint32_t first, end; /* the block's particles */
    struct list_builder from_particles, from_proxies;
    struct tables tables; /* of a proxy block */
};

static inline bool walk_concerns(const struct walk *walk, uint32_t t)
{
    const struct cluster *target = &walk->targets[t];
    return target->first < walk->end && target->first + target->count > walk->first &&
           (walk->level == PARTICLE_LEVEL ||
            (target->level <= walk->level && target->deepest >= walk->level));
}

/* Each is a no-op if the target is not the block's. */
void walk_add_pp(struct walk *walk, uint32_t t, uint32_t s);
void walk_add_pc(struct walk *walk, uint32_t t, uint32_t s);
void walk_add_cp(struct walk *walk, uint32_t t, uint32_t s);

/* The paper's rule: each cluster uses its proxies if it has more particles than proxies. */
void walk_add_separated(struct walk *walk, uint32_t t, uint32_t s);

/* Whether the patch comes that near to a box's centre along every axis. */
static inline bool patch_within(const struct patch *patch, const struct box *box, double reach)
{
    return bounds_gap(&patch->hull, box, 0) <= reach && bounds_gap(&patch->hull, box, 1) <= reach &&
           bounds_gap(&patch->hull, box, 2) <= reach;
}

#endif
