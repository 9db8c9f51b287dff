/* The offsets of a level, and evenly spread numbers to sample them with. Cells have side 1. */
#ifndef BLDTT_OPERATORS_SAMPLING_H
#define BLDTT_OPERATORS_SAMPLING_H

#include "layout.h"

#include <math.h>
#include <stdlib.h>

static inline void offset_of_row(int reach, int row, int offset[3])
{
    const int span = 2 * reach + 1;
    offset[0] = row / (span * span) - reach;
    offset[1] = row / span % span - reach;
    offset[2] = row % span - reach;
}

/* The pairs of a cell deep inside the lattice. */
static inline int list_length(int reach)
{
    return 8 * reach * reach * reach - 27;
}

/* The share of those pairs that have this offset. Along each axis a cell meets only one of the two
 * outermost layers. */
static inline double offset_share(int reach, const int offset[3])
{
    if (abs(offset[0]) < 2 && abs(offset[1]) < 2 && abs(offset[2]) < 2)
        return 0;
    double share = 1.0 / list_length(reach);
    for (int axis = 0; axis < 3; axis++)
        share *= abs(offset[axis]) == reach ? 0.5 : 1;
    return share;
}

enum { QUASI_RANDOM_DIMENSIONS = 6 };

/* One coordinate, in (0, 1), of a point of the Halton sequence. */
static inline double quasi_random(unsigned index, int dimension)
{
    static const unsigned primes[QUASI_RANDOM_DIMENSIONS] = {2, 5, 7, 11, 13, 3};
    const unsigned base = primes[dimension];
    unsigned reversed = 0, range = 1;
    for (unsigned rest = index + 1; rest > 0; rest /= base) {
        reversed = reversed * base + rest % base;
        range *= base;
    }
    return (double)reversed / range;
}

/* The permutations of three axes: the identity first, and the even ones before the odd. */
enum { PERMUTATIONS = 6, EVEN_PERMUTATIONS = 3 };

static inline int permuted_axis(int permutation, int axis)
{
    return (permutation < EVEN_PERMUTATIONS ? permutation + axis : permutation - axis) % 3;
}

/* Of a vector whose axes are so permuted. */
static inline int swapped_parity(int permutation, int parity)
{
    int image = 0;
    for (int axis = 0; axis < 3; axis++)
        image |= (parity >> permuted_axis(permutation, axis) & 1) << axis;
    return image;
}

#endif
