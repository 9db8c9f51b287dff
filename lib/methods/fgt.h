/* Plans the fast Gauss transform: cells sized by the kernel's width, their degrees, and which of
 * them are crowded enough to use proxies. Kernels and points are in the trees' units. */
#ifndef BLDTT_METHODS_FGT_H
#define BLDTT_METHODS_FGT_H

#include "tuning/levels.h"

/* The best for a leaf that is wider than the kernel, and so sums directly. */
enum { GAUSS_OCCUPANCY = 32 };

bool kernel_is_gaussian(const struct kernel *kernel);

/* Fits the lattice, the leaves and the blocks of a plan to the kernel. */
void gauss_size_trees(const struct request *request, const struct kernel *kernel,
                      const struct point_sets *points, struct tree_sizing *sizing);

/* Fills in the degrees, the numerics and the traversal's rule, for trees sized as above. */
void gauss_choose_levels(const struct request *request, const struct kernel *kernel,
                         const struct geometry *geometry, struct levels *levels);

#endif
