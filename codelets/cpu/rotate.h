/* A small matrix applied along one axis of a grid. */
#ifndef BLDTT_CPU_ROTATE_H
#define BLDTT_CPU_ROTATE_H

#include "tile.h"

INLINE void rotate_panel(int vectors, real *out, size_t new_side, const real *in, size_t old_side,
                         size_t rest, const real *matrix, size_t matrix_stride)
{
    for (size_t row = 0; row < rest; row += TILE_ROWS) {
        const real *rows[TILE_ROWS];
        tile sums;
        tile_rows(rows, in, 1, row, rest);
        tile_product(vectors, sums, old_side, rows, rest, matrix, matrix_stride);
        UNROLL
        for (int r = 0; r < TILE_ROWS; r++) {
            UNROLL
            for (int v = 0; v < vectors; v++)
                if (row + r < rest)
                    store(out + (row + r) * new_side + v * LANES, sums[r][v]);
        }
    }
}

/* out[rest][new_side] from in[old_side][rest] and matrix[old_side][new_side], whose rows are padded
 * with zeros to whole vectors. The axis moves from first to last, so three calls transform a grid
 * and restore its order. Writes up to LANES - 1 zeros past the end. */
static inline void rotate(real *out, size_t new_side, const real *in, size_t old_side, size_t rest,
                          const real *matrix, size_t matrix_stride)
{
    /* The last panel spills into the start of the next row, so it goes first. */
    for (size_t left = vectors_for(new_side); left > 0;) {
        const int vectors = next_piece(left, TILE_VECTORS);
        left -= vectors;
        WITH_CONSTANT(rotate_panel, vectors, TILE_VECTORS, out + left * LANES, new_side, in,
                      old_side, rest, matrix + left * LANES, matrix_stride);
    }
}

#endif
