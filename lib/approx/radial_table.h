/* Tabulates a user's radial function. kernels/piecewise.h has the layout, the size and the hash. */
#ifndef BLDTT_APPROX_RADIAL_TABLE_H
#define BLDTT_APPROX_RADIAL_TABLE_H

#include "kernels/kernel.h"
#include "kernels/piecewise.h"

/* Covers distances from `shortest` to `longest`, in the user's units, and 0, to a relative
 * `tolerance`; with gradients if the kernel has them. Any other distance gives NaN. Each factor of
 * 2 in the range costs about 50 calls of a smooth function, all on this thread, so `shortest` may
 * be far too small, or 0. */
bldtt_status radial_table_build(const struct kernel *kernel, double shortest, double longest,
                                double tolerance, struct radial_table **table);

void radial_table_destroy(struct radial_table *table);

#endif
