/* The dual tree traversal, which decides how each source reaches each target. */
#ifndef BLDTT_LISTS_TRAVERSAL_H
#define BLDTT_LISTS_TRAVERSAL_H

#include "lists/lists.h"

enum traversal_kind {
    TRAVERSAL_DIRECT,
    TRAVERSAL_BLDTT, /* these three on fitted trees */
    TRAVERSAL_BLTC,
    TRAVERSAL_CP_BLTC,
    TRAVERSAL_LATTICE,
    TRAVERSAL_GAUSS /* on the lattice too */
};

/* What the clusters of one level can do. Fitted trees use only the degree. */
struct level_rule {
    int degree;
    /* Proxies serve same-level cells up to this many apart; 0 on a level that is opened. */
    int reach;
    /* The coarsest level from which all levels down to this one have proxies that serve. The kernel
     * was not seen to be smooth farther away than that level's cells reach. */
    int smooth_since;
    bool negligible; /* separated cells do not interact at all */
    /* All separated cells go through the operators, by families. The level above is not opened. */
    bool families;
    /* Of one pair of cells or one orbit, in kernel evaluations; infinite without operators. */
    double compressed_cost;
};

/* What the fast Gauss transform needs. */
struct gauss_rule {
    int level;        /* whose cells match the kernel's width */
    double range;     /* cells with a wider gap along some axis do not interact */
    double proxies;   /* of a cell on that level */
    double pair_cost; /* of two crowded cells, in kernel evaluations */
};

/* A fitted box with a longer side uses proxies only across at least that gap, where the kernel is
 * negligible. */
struct box_limit {
    double side, gap;
};

struct traversal {
    enum traversal_kind kind;
    const struct tree *targets, *sources;
    const struct level_rule *rules; /* for the levels of both trees */
    struct gauss_rule gauss;
    double theta;
    struct box_limit box_limit;
    double smallest_side; /* clusters nearer than this never use proxies */
    /* Compute a `pp` pair once for both its particles. Needs a lattice and one tree for both. */
    bool mutual;
    /* Of each cluster's particles, or both NULL. A rank's sliver of a large cell is a leaf, and
     * would otherwise meet every particle that another rank has in that cell. */
    const struct bounds *target_hulls, *source_hulls;
    double task_work; /* kernel evaluations to aim for in one task */
};

/* The targets' particle blocks, and then their proxy blocks. */
static inline size_t traversal_blocks(const struct traversal *traversal)
{
    return traversal->targets->particle_block_count + traversal->targets->proxy_block_count;
}

/* Appends the tasks of one of those: `pp` and `pc`, or `cp` and `cc`. */
bldtt_status traverse_block(const struct traversal *traversal, size_t index,
                            struct task_lists *lists);

#endif
