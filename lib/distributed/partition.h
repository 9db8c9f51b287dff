/* Divides space among the ranks, by a binary tree of planes that gives each an equal part of a
 * sample. Unlike a curve's key, such a tree has no bound on its depth. */
#ifndef BLDTT_DISTRIBUTED_PARTITION_H
#define BLDTT_DISTRIBUTED_PARTITION_H

#include "distributed/point_sample.h"
#include "layout.h"

/* As bldtt_mpi_distribution, whose header needs MPI's. */
enum distribution { DISTRIBUTION_CURVE, DISTRIBUTION_BISECTION, DISTRIBUTION_CALLER };

/* A region is the index of the cut that divides it, or the complement of its rank. */
struct cut {
    double plane;
    int axis;
    int32_t regions[2]; /* below the plane, and at or above it */
};

/* A grid over the bulk of the points, with the least region that holds each of its cells. Most
 * searches start and end there. */
enum { INDEX_SIDE = 32 };
struct partition_index {
    double faces[3][INDEX_SIDE + 1], per_side;
    int32_t *regions; /* [x][y][z], or NULL */
};

struct partition {
    int32_t whole;
    struct cut *cuts;
    size_t count, capacity;
    struct partition_index index;
};

/* Each fills a zeroed struct, which must be released whatever the status, and reorders the sample.
 */

/* Runs of the Hilbert curve through the cells of `root`, so that few cells straddle ranks. */
bldtt_status partition_along_curve(struct point_sample *sample, const struct box *root, int ranks,
                                   struct partition *partition);
bldtt_status partition_by_bisection(struct point_sample *sample, int ranks,
                                    struct partition *partition);

/* Adds the index, whose cells are some of those of `root`. */
bldtt_status partition_make_index(const struct point_sample *sample, const struct box *root,
                                  struct partition *partition);

/* Round all of space that a rank has; infinite where no cut ends it. */
struct bounds partition_region(const struct partition *partition, int rank);
void partition_release(struct partition *partition);

static inline int32_t partition_start(const struct partition *partition, const double row[3],
                                      double scale)
{
    const struct partition_index *index = &partition->index;
    size_t cell = 0;
    for (int axis = 0; axis < 3; axis++) {
        const double x = row[axis] * scale, *faces = index->faces[axis];
        const double place = (x - faces[0]) * index->per_side;
        if (!(place > 0 && place < INDEX_SIDE) || x < faces[(int)place] ||
            x >= faces[(int)place + 1])
            return partition->whole;
        cell = cell * INDEX_SIDE + (int)place;
    }
    return index->regions[cell];
}

static inline int partition_rank(const struct partition *partition, const double row[3],
                                 double scale)
{
    int32_t region = partition_start(partition, row, scale);
    while (region >= 0) {
        const struct cut *cut = &partition->cuts[region];
        region = cut->regions[row[cut->axis] * scale >= cut->plane];
    }
    return ~region;
}

#endif
