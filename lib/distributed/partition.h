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

struct partition {
    int32_t whole;
    struct cut *cuts;
    size_t count, capacity;
};

/* Each fills a zeroed struct, whose cuts the caller frees, and reorders the sample. */

/* Runs of the Hilbert curve through the cells of `root`, so that few cells straddle ranks. */
bldtt_status partition_along_curve(struct point_sample *sample, const struct box *root, int ranks,
                                   struct partition *partition);
bldtt_status partition_by_bisection(struct point_sample *sample, int ranks,
                                    struct partition *partition);

static inline int partition_rank(const struct partition *partition, const double row[3],
                                 double scale)
{
    int32_t region = partition->whole;
    while (region >= 0) {
        const struct cut *cut = &partition->cuts[region];
        region = cut->regions[row[cut->axis] * scale >= cut->plane];
    }
    return ~region;
}

#endif
