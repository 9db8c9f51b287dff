/* What one task works on, as plain memory. */
#ifndef BLDTT_CODELETS_OPERANDS_H
#define BLDTT_CODELETS_OPERANDS_H

#include "kernels/copies.h"
#include "layout.h"
#include "steps.h"

/* So many families, or right-hand sides of them, share one pass over the matrices; and so many fill
 * the tiles of any instruction set. */
enum { FAMILIES_AT_ONCE = 72, FAMILY_TILE = 12 };

/* In `pp`, `pc`, `cp` and `cc`. A tolerance of its own, as the cheapest serves most tolerances. */
enum pair_accuracy {
    PAIRS_SINGLE_COARSE, /* about 1e-4 */
    PAIRS_SINGLE,        /* about 1e-7 */
    PAIRS_DOUBLE_COARSE, /* about 1e-8 */
    PAIRS_DOUBLE_FINE,   /* about 1e-10 */
    PAIRS_DOUBLE
};

/* The same for all tasks of an evaluation. */
struct numerics {
    struct kernel kernel;
    int right_hand_sides;
    enum pair_accuracy pairs;
    bool single_proxies; /* the precision of proxy and compressed blocks; implies single pairs */
    /* Single-precision `pp` takes coordinates from the middle of a group's targets. A pair nearer
     * than this share of their largest half extent is computed in double. */
    double close_share;
    /* For the separable `cc`, or 0. Its clusters are cells of one level, and a task lists every
     * pair of its targets and its sources that are at most this many cells apart along each axis.
     */
    int separable_reach;
};

/* Of each cell of a compressed block. */
static inline size_t compressed_rows(const struct numerics *numerics)
{
    return (size_t)numerics->right_hand_sides * kernel_copies(&numerics->kernel);
}

static inline bool suits_floats(double parameter)
{
    const double size = parameter < 0 ? -parameter : parameter;
    return size == 0 || (size > 0x1p-20 && size < 0x1p20);
}

/* Single precision is a wish, which a kernel's parameters can overrule. */
static inline bool pairs_in_single(const struct numerics *numerics)
{
    const struct kernel *kernel = &numerics->kernel;
    if (kernel->batched || numerics->pairs > PAIRS_SINGLE)
        return false;
    if (kernel->value)
        return suits_floats(kernel->unit);
    return suits_floats(kernel->parameters[0]) && suits_floats(kernel->parameters[1]);
}

struct block_view {
    const void *geometry;
    void *values;
    uint32_t count;  /* particles or clusters */
    uint32_t stride; /* of a particle block; the width of any but grids */
    int degree;      /* of a proxy block */
};

/* Every step adds to the target's values. */
struct operands {
    const struct numerics *numerics;
    struct block_view target;
    struct block_view sources[MAX_SOURCE_BLOCKS];
    int source_count;
    /* For mutual spans: the source block that holds the target's particles, and the results of the
     * particles of the others, at the list's places. */
    int own_block;
    struct block_view reactions;
    const void *list;
    double shift[3]; /* the pair steps take the sources' periodic images so far from them */
    const struct operator_set *operators;
    /* `compress` and `expand` take one copy of the kernel, and scale each of its components. */
    int copy;
    const double *scale;
    void *scratch; /* the worker's own, aligned */
    size_t l1_bytes;
};

#endif
