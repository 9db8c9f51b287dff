/* Random sets of operators. */
#ifndef BLDTT_TESTS_CPU_OPERATOR_FIXTURE_H
#define BLDTT_TESTS_CPU_OPERATOR_FIXTURE_H

#include "cpu/far_fixture.h"

enum { HEADER = 256 /* reals */ };

static inline struct array random_array(bool single, size_t rows, size_t used, size_t stride)
{
    struct array array = array_new(single, rows * stride);
    array_randomise(&array, used, stride);
    return array;
}

static inline void *at_distance(const struct array *set, size_t distance)
{
    return (char *)set->values + distance * (set->single ? sizeof(float) : sizeof(double));
}

/* Runs of uneven length, one parity missing, and the coefficients in another order. */
static inline void deal_vectors(struct basis_vector *vectors, uint32_t width, bool mirrored)
{
    static const uint32_t parities[] = {0, 1, 1, 1, 2, 3, 3, 5, 6, 7, 7};
    for (uint32_t v = 0; v < width; v++)
        vectors[v] = (struct basis_vector){(13 * v + 5) % width,
                                           mirrored ? parities[v * COUNT(parities) / width] : 0};
}

#endif
