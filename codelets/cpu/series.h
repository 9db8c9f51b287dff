/* Between particles and Chebyshev series of a total degree, in double precision. */
#ifndef BLDTT_CPU_SERIES_H
#define BLDTT_CPU_SERIES_H

#include "layout.h"

enum { MAX_SERIES_SIDE = 36 };

struct series {
    const double *coordinates; /* [3][stride] */
    double *values;            /* one for each particle */
    size_t stride, count;
    const struct box *box;
    int degree;
    double *cube; /* [x][y][z], of side degree + 1 */
    void *scratch;
};

static inline size_t series_scratch_bytes(int degree)
{
    return grid_points(degree) * LINE_BYTES;
}

struct series_loops {
    /* Sets the cube to the sums of value * T_x T_y T_z, with 0 past the total degree. */
    void (*project)(const struct series *series);
    /* Adds the series to the values. */
    void (*evaluate)(const struct series *series);
};

#endif
