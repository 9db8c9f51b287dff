/* The lattice that both trees share: cells of side m 2^e, with faces at exact multiples of it. */
#ifndef BLDTT_TREE_LATTICE_H
#define BLDTT_TREE_LATTICE_H

#include "layout.h"
#include "tree/cloud.h"

#include <math.h>

enum { MIN_SIDE_FACTOR = 16, MAX_SIDE_FACTOR = 31 };

/* A 2 x 2 x 2 group of cells of side side factor 2^e that holds the bounds, which are not empty. */
struct box lattice_root(const struct bounds *bounds, int side_factor);

static inline double lattice_side(const struct box *root, int level)
{
    return ldexp(root->half[0], 1 - level);
}

/* The side factor whose cells come nearest to holding `occupancy` of the cloud's points, going by a
 * sample. An octree's own steps are a factor of 8 apart, and most of that range is slow. */
int lattice_choose_side_factor(const struct cloud *cloud, double occupancy);

#endif
