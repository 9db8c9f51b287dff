/* The register tile that all dense products share. */
#ifndef BLDTT_CPU_TILE_H
#define BLDTT_CPU_TILE_H

#include "vector.h"

#include <stddef.h>

/* The sums take three quarters of the registers; the rest hold one row of the right factor. */
enum { TILE_ROWS = 6, TILE_VECTORS = VECTOR_REGISTERS / 8 };

/* Calls function(count, ...) with `count`, from 1 to `limit` <= 4, as a compile-time constant. */
#define WITH_CONSTANT(function, count, limit, ...)                                                 \
    do {                                                                                           \
        if ((limit) >= 4 && (count) == 4)                                                          \
            function(4, __VA_ARGS__);                                                              \
        else if ((limit) >= 3 && (count) == 3)                                                     \
            function(3, __VA_ARGS__);                                                              \
        else if ((count) == 2)                                                                     \
            function(2, __VA_ARGS__);                                                              \
        else                                                                                       \
            function(1, __VA_ARGS__);                                                              \
    } while (0)

typedef vector tile[TILE_ROWS][4];

INLINE size_t smaller(size_t a, size_t b)
{
    return a < b ? a : b;
}

INLINE size_t vectors_for(size_t reals)
{
    return (reals + LANES - 1) / LANES;
}

/* How many of the remaining items to take next, so that no narrow piece is left for last. */
INLINE int next_piece(size_t remaining, size_t limit)
{
    return (int)(remaining <= limit ? remaining : smaller(limit, (remaining + 1) / 2));
}

/* Rows first, first + 1, ... of a matrix. Past the last, that one repeats. */
INLINE void tile_rows(const real *rows[TILE_ROWS], const real *matrix, size_t stride, size_t first,
                      size_t count)
{
    UNROLL
    for (int r = 0; r < TILE_ROWS; r++)
        rows[r] = matrix + smaller(first + r, count - 1) * stride;
}

INLINE void tile_clear(int vectors, tile sums)
{
    UNROLL
    for (int r = 0; r < TILE_ROWS; r++) {
        UNROLL
        for (int v = 0; v < vectors; v++)
            sums[r][v] = broadcast(0);
    }
}

/* sums[r][j] += the sum over k < depth of left[r][k * left_step] * right[k * right_stride + j].
 * The depth is at least 1. Where each k is a stream of its own, too many for the processor to
 * follow, `ahead` says how far along them to prefetch. */
INLINE void tile_add_product(int vectors, tile sums, size_t depth,
                             const real *const left[TILE_ROWS], size_t left_step, const real *right,
                             size_t right_stride, size_t ahead)
{
    size_t k = 0;
    do {
        if (ahead)
            __builtin_prefetch(left[0] + k + ahead);
        vector row[4];
        UNROLL
        for (int v = 0; v < vectors; v++)
            row[v] = load(right + v * LANES);
        UNROLL
        for (int r = 0; r < TILE_ROWS; r++) {
            const vector factor = broadcast(left[r][k]);
            UNROLL
            for (int v = 0; v < vectors; v++)
                sums[r][v] += factor * row[v];
        }
        right += right_stride;
        k += left_step;
    } while (k != depth * left_step);
}

INLINE void tile_product(int vectors, tile sums, size_t depth, const real *const left[TILE_ROWS],
                         size_t left_step, const real *right, size_t right_stride)
{
    tile_clear(vectors, sums);
    tile_add_product(vectors, sums, depth, left, left_step, right, right_stride, 0);
}

#endif
