/* What all ranks together have on each level of the lattice. */
#ifndef BLDTT_TUNING_CENSUS_H
#define BLDTT_TUNING_CENSUS_H

#include "geometry/geometry.h"

/* All doubles, so that a sum can gather them. */
struct census {
    struct population {
        double cells, points, in_leaves;
    } of[2]; /* the sources and the targets */
    /* From a sample, a generous bound on the pairs of points whose cells first part on this level.
     */
    double parting;
};

/* Collective. Fills zeroed structs, one for each level. */
bldtt_status census_take(const struct geometry *geometry, int levels, struct census *census);

#endif
