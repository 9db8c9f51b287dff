/* A tree of clusters over a cloud, and its division into blocks. */
#ifndef BLDTT_TREE_TREE_H
#define BLDTT_TREE_TREE_H

#include "layout.h"
#include "tree/cloud.h"

#include <math.h>
#include <stdbool.h>

/* A point is one of the caller's. A particle is what the sums see: a point, or coincident
 * points that filled a leaf and act as one. Both are numbered in tree order. */
struct cluster {
    uint32_t first, count; /* particles */
    uint32_t first_point, points;
    uint32_t parent, first_child, children;
    uint32_t first_leaf;
    uint32_t block;          /* its proxy block */
    float softening;         /* no radius of its particles is larger */
    uint16_t level, deepest; /* its own, and that of its deepest leaf */
    uint8_t octant;          /* on the lattice, bit 2 - axis is set in the parent's upper half */
    bool coincident;
    bool marked; /* by the method, for its own traversal */
};

/* A run of whole leaves. */
struct particle_block {
    uint32_t first, count, stride;
    uint32_t first_leaf, leaves;
    size_t start; /* the strides of the blocks before it, summed */
};

/* A run of the clusters of one level. */
struct proxy_block {
    uint32_t first, count;
    int level;
};

struct tree {
    /* Level by level, each in tree order. An empty cloud has none. */
    struct cluster *clusters;
    struct box *boxes;
    size_t cluster_count, cluster_capacity, box_capacity;
    int level_count;

    size_t point_count;
    uint32_t *indices; /* the caller's index of each point */

    uint32_t *leaves; /* in tree order */
    size_t leaf_count;
    struct particle_block *particle_blocks;
    size_t particle_block_count;
    struct proxy_block *proxy_blocks;
    size_t proxy_block_count;
    double *coordinates; /* the geometry of the particle blocks, one after another */
    size_t stride;       /* of all particle blocks, summed */
    bool softened;
};

/* Of a particle block's geometry. */
static inline size_t tree_rows(const struct tree *tree)
{
    return 3 + tree->softened;
}

struct tree_sizes {
    size_t leaf;            /* a cluster with more points is split */
    size_t block_particles; /* at most, unless one leaf has more */
    size_t block_clusters;  /* at most */
    size_t block_step;      /* clusters that a block prefers a multiple of; or 0 */
    size_t proxy_blocks;    /* to aim for on all levels together, so that tasks run in parallel */
    double smallest_side;   /* a smaller cluster is not split: its distances would underflow */
    size_t fine_leaf;       /* in place of `leaf` from `fine_level` down; or 0 */
    int fine_level;
    int least_level;             /* on the lattice, no cell above it is a leaf */
    const struct bounds *region; /* outside which the points are other ranks'; or NULL */
};

/* Each fills a zeroed tree, which must be released whatever the status. */

/* The paper's tree, section 2.3: boxes shrunk to their points, with 2, 4 or 8 children. */
bldtt_status tree_build_fitted(const struct parallel *parallel, const struct cloud *cloud,
                               const struct tree_sizes *sizes, struct tree *tree);

/* An adaptive octree of the cells of `root`, which lattice_root() gives. */
bldtt_status tree_build_lattice(const struct parallel *parallel, const struct cloud *cloud,
                                const struct box *root, const struct tree_sizes *sizes,
                                struct tree *tree);

/* A root over leaves in the caller's order, for direct sums. */
bldtt_status tree_build_flat(const struct parallel *parallel, const struct cloud *cloud,
                             const struct tree_sizes *sizes, struct tree *tree);

void tree_release(struct tree *tree);
size_t tree_bytes(const struct tree *tree);

/* Writes the cloud's rows back in the caller's order, and any radii after them, divided by `scale`.
 */
void tree_recover_rows(const struct tree *tree, double scale, double *rows);

/* The bounds of each cluster's particles, in new memory whatever the status. */
bldtt_status hulls_measure(const struct parallel *parallel, const struct tree *tree,
                           struct bounds **hulls);

/* The stride of a block of so many particles. */
uint32_t particle_stride(uint32_t count);

/* The particle block that holds a particle. */
size_t tree_block_of(const struct tree *tree, uint32_t particle);

static inline const double *tree_block_coordinates(const struct tree *tree, size_t block)
{
    return tree->coordinates + tree_rows(tree) * tree->particle_blocks[block].start;
}

void tree_particle_position(const struct tree *tree, uint32_t particle, double position[3]);

/* 0 in a tree that is not softened. */
double tree_particle_radius(const struct tree *tree, uint32_t particle);

/* ---- For the builders ---- */

/* Makes room for so many in all. Pointers to clusters and boxes go stale. */
bldtt_status tree_reserve_clusters(struct tree *tree, size_t count);

/* Appends a cluster of points [first_point, first_point + points); the first is the root. A
 * parent's children must be added in a row. Pointers to clusters and boxes go stale. */
bldtt_status tree_add_cluster(struct tree *tree, uint32_t parent, size_t first_point,
                              size_t points);

/* Given the clusters and the order: numbers the particles, cuts the blocks, copies the points. */
bldtt_status tree_finish(const struct parallel *parallel, const struct cloud *cloud,
                         const struct tree_sizes *sizes, struct tree *tree);

/* Knuth's error-free sum: a + b = *sum + *error exactly. */
static inline void exact_sum(double a, double b, double *sum, double *error)
{
    const double rounded = a + b, b_part = rounded - a;
    *sum = rounded;
    *error = (a - (rounded - b_part)) + (b - b_part);
}

static inline double box_radius(const struct box *box)
{
    return sqrt(box->half[0] * box->half[0] + box->half[1] * box->half[1] +
                box->half[2] * box->half[2]);
}

/* The centre of `a` minus that of `b`. */
static inline double center_difference(const struct box *a, const struct box *b, int axis)
{
    return (a->center[axis] - b->center[axis]) + (a->center_low[axis] - b->center_low[axis]);
}

/* How far the bounds are from the centre of a box along an axis; 0 if they span it. */
static inline double bounds_gap(const struct bounds *bounds, const struct box *box, int axis)
{
    const double above = (bounds->low[axis] - box->center[axis]) - box->center_low[axis];
    const double below = (box->center[axis] - bounds->high[axis]) + box->center_low[axis];
    return above > 0 ? above : below > 0 ? below : 0;
}

#endif
