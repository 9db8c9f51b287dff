/* Rotations of spherical harmonics, one degree at a time. */
#ifndef BLDTT_HARMONICS_ROTATION_H
#define BLDTT_HARMONICS_ROTATION_H

#include "harmonics/chain.h"

/* A chain that takes coefficients to the coordinates `matrix` times x, or back from them. */
struct turning {
    bool back;
    int order;
    struct region from, to;
    struct chain *chains; /* gets both ways */
};

/* Builds two chains, which share the work. */
void rotation_build(struct arena *arena, const double matrix[3][3],
                    const struct turning turnings[2]);

#endif
