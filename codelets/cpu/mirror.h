/* Between the eight mirror images of a value and its eight parities. */
#ifndef BLDTT_CPU_MIRROR_H
#define BLDTT_CPU_MIRROR_H

#include "layout.h"
#include "vector.h"

/* Of the four pairs of indices that differ in `bit` alone, the lower. */
INLINE int lower_of_pair(int pair, int bit)
{
    return (pair >> bit << (bit + 1)) | (pair & ((1 << bit) - 1));
}

/* The Walsh-Hadamard transform. Each value is first multiplied by signs[b], for each bit b of its
 * index. */
INLINE void fold(vector values[MIRRORS], const vector signs[3])
{
    UNROLL
    for (int step = 0; step < 12; step++) {
        const int bit = step / 4, low = lower_of_pair(step % 4, bit), high = low | 1 << bit;
        const vector upper = values[high];
        values[high] = values[low] - signs[bit] * upper;
        values[low] += signs[bit] * upper;
    }
}

/* Its transpose, and so MIRRORS times its inverse. */
INLINE void unfold(vector values[MIRRORS], const vector signs[3])
{
    UNROLL
    for (int step = 0; step < 12; step++) {
        const int bit = step / 4, low = lower_of_pair(step % 4, bit), high = low | 1 << bit;
        const vector upper = values[high];
        values[high] = signs[bit] * (values[low] - upper);
        values[low] += upper;
    }
}

#endif
