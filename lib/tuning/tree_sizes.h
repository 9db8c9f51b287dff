/* How large leaves and blocks should be. */
#ifndef BLDTT_TUNING_TREE_SIZES_H
#define BLDTT_TUNING_TREE_SIZES_H

#include "tuning/request.h"

/* For flat or fitted trees. The leaves of a flat one are its blocks. */
struct tree_sizing sizing_by_leaf(const struct tuning *tuning, enum tree_shape shape, double leaf);

/* For the lattice, with about `occupancy` points in a leaf. */
struct tree_sizing sizing_by_occupancy(const struct tuning *tuning, double occupancy);

/* The occupancy at which the near field and the compressed far field cost alike. */
bldtt_status best_occupancy(const struct tuning *tuning, double *occupancy);

#endif
