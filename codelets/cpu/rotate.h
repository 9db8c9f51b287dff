/* Small matrices applied along one axis of grids. */
#ifndef BLDTT_CPU_ROTATE_H
#define BLDTT_CPU_ROTATE_H

#include "chebyshev.h"
#include "tile.h"

enum { MATRIX_STRIDE = (MAX_SIDE + LANES - 1) / LANES * LANES };

struct turn {
    const real *grid;   /* [old_side][rest] */
    const real *matrix; /* [old_side][new_side], its rows padded with zeros to whole vectors */
};

struct turn_shape {
    size_t old_side, rest, new_side, matrix_stride;
};

INLINE void rotate_panel(int vectors, real *out, struct turn_shape shape, const struct turn *turns,
                         int count, size_t column)
{
    for (size_t row = 0; row < shape.rest; row += TILE_ROWS) {
        tile sums;
        tile_clear(vectors, sums);
        for (int i = 0; i < count; i++) {
            const real *rows[TILE_ROWS];
            tile_rows(rows, turns[i].grid, 1, row, shape.rest);
            tile_add_product(vectors, sums, shape.old_side, rows, shape.rest,
                             turns[i].matrix + column, shape.matrix_stride, 128 / REAL_BYTES);
        }
        UNROLL
        for (int r = 0; r < TILE_ROWS; r++) {
            UNROLL
            for (int v = 0; v < vectors; v++)
                if (row + r < shape.rest)
                    store(out + (row + r) * shape.new_side + column + v * LANES, sums[r][v]);
        }
    }
}

/* out[rest][new_side] is the sum of the turns. The axis moves from first to last, so three calls
 * transform a grid and put its axes back. Writes up to LANES - 1 zeros past the end. */
static inline void rotate(real *out, struct turn_shape shape, const struct turn *turns, int count)
{
    /* The last panel spills into the start of the next row, so it goes first. */
    for (size_t left = vectors_for(shape.new_side); left > 0;) {
        const int vectors = next_piece(left, TILE_VECTORS);
        left -= vectors;
        WITH_CONSTANT(rotate_panel, vectors, TILE_VECTORS, out, shape, turns, count, left * LANES);
    }
}

/* Adds a result of rotate() to a block's grid, whose padding stays 0. */
static inline void add_grid(real *grid, real *rotated, size_t points)
{
    store(rotated + points, broadcast(0));
    for (size_t i = 0; i < points; i += LANES)
        store(grid + i, load(grid + i) + load(rotated + i));
}

#endif
