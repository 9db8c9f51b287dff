/* How many top cells a periodic cell gets along each period. */
#ifndef BLDTT_TUNING_BRICK_SIZE_H
#define BLDTT_TUNING_BRICK_SIZE_H

#include "kernels/metric.h"
#include "tuning/request.h"

/* Where the mean is removed, the far images cancel much of what the near ones give. This is by how
 * much the levels' errors then grow beside the results. Sheared cells go by pairs, which round
 * more. */
static inline double brick_excess(const struct brick *brick, bool summable)
{
    return summable ? 1
                    : fmax(1, (metric_is_diagonal(brick->metric) ? 2.85 : 4.3) /
                                  sqrt(brick_across(brick)));
}

/* Collective. The tuning's points are not yet wrapped. `occupancy` is the best for a leaf, or 0 if
 * the near images are summed directly. */
bldtt_status brick_choose(const struct tuning *tuning, double occupancy, bool summable,
                          struct brick *brick);

#endif
