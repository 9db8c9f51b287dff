/* The two trees, which plans for several kernels can share. */
#ifndef BLDTT_GEOMETRY_GEOMETRY_H
#define BLDTT_GEOMETRY_GEOMETRY_H

#include "distributed/route.h"
#include "tree/brick.h"
#include "tree/tree.h"

#include <stdatomic.h>

/* As the caller gave them. */
struct point_rows {
    size_t source_count, target_count;
    const double *sources, *targets;
    bool softened;
    const double *source_radii, *target_radii; /* if so; NULL stands for zeros */
};

static inline bool rows_are_distinct(const struct point_rows *rows)
{
    return (rows->targets != rows->sources || rows->target_count != rows->source_count ||
            rows->target_radii != rows->source_radii) &&
           rows->source_count + rows->target_count > 0;
}

/* The points of a problem, scaled by a power of two so that they span about one unit. That keeps
 * powers of distances within the range of floats, for atoms and galaxies alike. */
struct point_sets {
    /* The rows that this rank was passed, valid only while the trees are built, with the bounds of
     * all ranks' rows. */
    struct cloud sources, targets;
    size_t source_total, target_total; /* of all ranks */
    bool targets_are_sources;
    struct bounds bounds;
    /* The user's length of one unit is the factor times 2 to the exponent. */
    int unit_exponent;
    double unit_factor; /* 1 in free space */

    struct cell cell;            /* as it was asked for */
    struct brick brick;          /* all 0 until the points are wrapped */
    struct point_rows unwrapped; /* valid like the rows */
};

static inline double point_sets_unit(const struct point_sets *points)
{
    return ldexp(points->unit_factor, points->unit_exponent);
}

static inline bool points_are_wrapped(const struct point_sets *points)
{
    return points->brick.cell.periods > 0;
}

/* Collective. The first leaves the points in the caller's units. */
bldtt_status point_sets_measure_as_given(struct comm *comm, const struct parallel *parallel,
                                         const struct point_rows *rows, struct point_sets *points);
bldtt_status point_sets_measure(struct comm *comm, const struct parallel *parallel,
                                const struct point_rows *rows, struct point_sets *points);

enum tree_shape { SHAPE_FLAT, SHAPE_FITTED, SHAPE_LATTICE };

struct tree_sizing {
    enum tree_shape shape;
    struct tree_sizes sources, targets;
    double tolerance; /* that they are sized for */
    double occupancy; /* the best for a leaf of the larger cloud, on the lattice */
    int side_factor;  /* of the lattice, or 0 to go by the occupancy */
    enum distribution distribution;
    struct point_sample work; /* to divide among the ranks; empty to go by the points */
};

struct geometry {
    atomic_int references;
    struct point_sets points;
    enum tree_shape shape;
    bool sized_by_kernel; /* and so of no use to another */
    double tolerance;     /* that its leaves were sized for */
    size_t leaf_size;
    int side_factor; /* of the lattice */
    struct box root; /* likewise */
    struct tree source_tree, target_tree;
    const struct tree *sources, *targets; /* one tree if the targets are the sources */

    double *unwrapped[2]; /* the sources and any other targets, in a periodic cell */

    struct comm *comm;
    enum distribution distribution;
    struct bounds region; /* round this rank's part of space */
    struct route routes[2];
    const struct route *source_route, *target_route; /* to the trees; NULL on a single rank */
};

/* `earlier`, if not null, lends its lattice to points much like its own, so that the same
 * operators serve. */
bldtt_status geometry_create(struct comm *comm, const struct parallel *parallel,
                             const struct point_sets *points, const struct tree_sizing *sizing,
                             const struct geometry *earlier, struct geometry **geometry);

struct geometry *geometry_retain(struct geometry *geometry);
void geometry_release(struct geometry *geometry);
size_t geometry_bytes(const struct geometry *geometry);

/* Collective. Of any rank's particles, or a little more. */
bldtt_status geometry_largest_radius(const struct geometry *geometry, double *radius);

/* The caller's sources or targets again, in new memory whatever the status. Any radii follow the
 * rows. */
bldtt_status geometry_recover_rows(const struct geometry *geometry, bool targets, double **rows);

#endif
