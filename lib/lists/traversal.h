/* The dual tree traversal, which decides how each source reaches each target. */
#ifndef BLDTT_LISTS_TRAVERSAL_H
#define BLDTT_LISTS_TRAVERSAL_H

#include "kernels/formula.h"
#include "lists/lists.h"
#include "tree/brick.h"

#include <bldtt_methods.h>

/* What the clusters of one level can do. Fitted trees use only the degree. */
struct level_rule {
    int degree;
    /* Proxies serve same-level cells up to this many apart; 0 on a level without proxies. */
    int reach;
    /* The coarsest level from which all levels down to this one have proxies that serve. The kernel
     * was not seen to be smooth farther away than that level's cells reach. */
    int smooth_since;
    bool negligible; /* separated cells do not interact at all */
    /* All separated cells go through the operators, by families. The level above has proxies. */
    bool families;
    /* The pairs of particles that take as long as one compressed pair of cells, or one orbit;
     * infinite without operators. */
    double compressed_in_pairs;
    /* The pairs of particles that take as long as one point and a cell's expansion; 0 for grids. */
    double expansion_in_pairs;
};

static inline double level_proxies(const struct level_rule *rule)
{
    return rule->expansion_in_pairs > 0 ? rule->expansion_in_pairs : grid_points(rule->degree);
}

/* What steers walk_ruled(). */
struct ruling {
    bldtt_rule rule; /* or NULL */
    void *data;
    double unit;    /* its length of one of the trees' units */
    bool symmetric; /* the cells may change places, and so `pp` may be mutual */
};

/* A fitted box with a longer side uses proxies only across at least that gap, where the kernel is
 * negligible. */
struct box_limit {
    double side, gap;
};

/* A cell with the parts that all ranks have of it. */
struct pooled_cell {
    uint32_t slot; /* in its level's pool; NO_CELL if only this rank has any */
    float count;   /* of particles */
    float softening;
};

struct traversal {
    const struct traversal_kind *kind;
    const struct tree *targets, *sources;
    const struct level_rule *rules; /* for the levels of both trees */
    const void *details;            /* for a kind that a method brings */
    struct ruling ruling;
    bool intermediates; /* `cc` reads the compressed form of its sources */
    double theta;
    struct box_limit box_limit;
    struct plateau plateau;
    bool softened;        /* the kernel is smooth only beyond the particles' radii */
    double smallest_side; /* clusters nearer than this never use proxies */
    /* Compute a `pp` pair once for both its particles. Needs a lattice and one tree for both. */
    bool mutual;
    bool one_sided; /* those lists also get the form that devices read */
    /* Of each cluster's particles, or both NULL. A rule is told them. A rank's sliver of a large
     * cell is a leaf, and would otherwise meet every particle that another rank has there. */
    const struct bounds *target_hulls, *source_hulls;
    double task_work; /* kernel evaluations to aim for in one task */

    /* In a periodic cell, it is repeated for each of the sources' images, and takes the top cells
     * that are at most `near` apart. */
    const struct brick *brick; /* or NULL */
    int near;
    struct images images;
    int shift[3]; /* of the image in hand */

    /* Across ranks, the same targets also meet each other rank's sources, whose tasks name foreign
     * blocks. A pool is by cluster, or NULL. The targets have one only if they are the sources. */
    const struct traversal *foreign;
    size_t foreign_count, first_foreign_block;
    const struct pooled_cell *target_pool, *source_pool;
};

/* Some of another rank's targets. All doubles, so that a sum can gather them. */
struct patch {
    struct bounds hull;
    double leaf_radius; /* the largest within */
};

struct walk;

struct traversal_kind {
    void (*walk)(struct walk *walk); /* from the two roots; see walk.h */
    /* Whether a target in the patch could have a source cluster split. Left out, never. */
    bool (*splits)(const struct traversal *traversal, const struct patch *patch, uint32_t s);
    bool target_proxies, source_proxies; /* whether clusters of that tree may use them */
    bool translates;                     /* whether it fills the tables of tables.h */
};

extern const struct traversal_kind traversal_direct, traversal_lattice, traversal_direct_images;
/* On fitted trees. */
extern const struct traversal_kind traversal_dual, traversal_particle_cluster,
    traversal_cluster_particle;

/* The targets' particle blocks, and then their proxy blocks. */
static inline size_t traversal_blocks(const struct traversal *traversal)
{
    return traversal->targets->particle_block_count + traversal->targets->proxy_block_count;
}

/* Appends the tasks of one of those: `pp` and `pc`, or `cp` and `cc`. */
bldtt_status traverse_block(const struct traversal *traversal, size_t index,
                            struct task_lists *lists);

#endif
