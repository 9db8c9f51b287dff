#include "dense.h"

#include "tile.h"

/* A packed block of the left factor stays in the first cache while the right factor passes. */
enum { PANEL = TILE_VECTORS * LANES, BLOCK_DEPTH = 96, BLOCK_DOUBLES = 3072 };

static double dot(size_t count, const double *x, const double *y)
{
    vector sums[4] = {0};
    size_t i = 0;
    for (; i + 4 * LANES <= count; i += 4 * LANES) {
        UNROLL
        for (int v = 0; v < 4; v++)
            sums[v] += load(x + i + v * LANES) * load(y + i + v * LANES);
    }
    for (; i + LANES <= count; i += LANES)
        sums[0] += load(x + i) * load(y + i);
    double rest = 0;
    for (; i < count; i++)
        rest += x[i] * y[i];
    return sum_lanes((sums[0] + sums[1]) + (sums[2] + sums[3])) + rest;
}

static void rotate(size_t count, double cosine, double sine, double *x, double *y)
{
    size_t i = 0;
    for (; i + LANES <= count; i += LANES) {
        const vector a = load(x + i), b = load(y + i);
        store(x + i, cosine * a - sine * b);
        store(y + i, sine * a + cosine * b);
    }
    for (; i < count; i++) {
        const double a = x[i], b = y[i];
        x[i] = cosine * a - sine * b;
        y[i] = sine * a + cosine * b;
    }
}

INLINE void reflect_columns(int columns, size_t rows, const double *v, double *a, size_t stride)
{
    const size_t whole = rows - rows % LANES;
    vector sums[4] = {0};
    double overlaps[4];
    for (size_t i = 0; i < whole; i += LANES) {
        UNROLL
        for (int j = 0; j < columns; j++)
            sums[j] += load(v + i) * load(a + j * stride + i);
    }
    UNROLL
    for (int j = 0; j < columns; j++) {
        overlaps[j] = sum_lanes(sums[j]);
        for (size_t i = whole; i < rows; i++)
            overlaps[j] += v[i] * a[j * stride + i];
        for (size_t i = whole; i < rows; i++)
            a[j * stride + i] -= v[i] * overlaps[j];
    }
    for (size_t i = 0; i < whole; i += LANES) {
        const vector along = load(v + i);
        UNROLL
        for (int j = 0; j < columns; j++)
            store(a + j * stride + i, load(a + j * stride + i) - along * overlaps[j]);
    }
}

static void reflect(size_t rows, size_t columns, const double *v, double *a, size_t stride)
{
    for (size_t j = 0; j < columns; j += 4)
        WITH_CONSTANT(reflect_columns, smaller(columns - j, 4), 4, rows, v, a + j * stride, stride);
}

/* ---- Products -------------------------------------------------------------------------------- */

INLINE struct strided from(struct strided a, size_t row, size_t column)
{
    return (struct strided){a.values + row * a.down + column * a.across, a.down, a.across};
}

INLINE struct strided flipped(struct strided a)
{
    return (struct strided){a.values, a.across, a.down};
}

/* To panel[depth][PANEL], with zeros past the last row. */
static void pack_panel(size_t rows, size_t depth, struct strided a, double *panel)
{
    size_t k = 0;
    for (; rows == PANEL && a.down == 1 && k < depth; k++)
        memcpy(panel + k * PANEL, a.values + k * a.across, sizeof(double[PANEL]));
    for (; rows == PANEL && k + LANES <= depth; k += LANES) {
        for (int first = 0; first < PANEL; first += LANES) {
            vector square[LANES];
            UNROLL
            for (int i = 0; i < LANES; i++)
                square[i] = load(from(a, first + i, k).values);
            transpose_lanes(square);
            UNROLL
            for (int i = 0; i < LANES; i++)
                store(panel + (k + i) * PANEL + first, square[i]);
        }
    }
    memset(panel + k * PANEL, 0, (depth - k) * sizeof(double[PANEL]));
    for (; k < depth; k++)
        for (size_t i = 0; i < rows; i++)
            panel[k * PANEL + i] = *from(a, i, k).values;
}

INLINE void store_tile(size_t rows, size_t columns, double alpha, tile sums, bool add,
                       struct strided c)
{
    UNROLL
    for (size_t j = 0; j < TILE_ROWS; j++) {
        if (j >= columns)
            continue;
        double *to = from(c, 0, j).values, edge[PANEL];
        const bool whole = rows == PANEL && c.down == 1;
        UNROLL
        for (int v = 0; v < TILE_VECTORS; v++) {
            if (whole && add)
                store(to + v * LANES, load(to + v * LANES) + alpha * sums[j][v]);
            else
                store((whole ? to : edge) + v * LANES, alpha * sums[j][v]);
        }
        for (size_t i = 0; !whole && i < rows; i++)
            to[i * c.down] = add ? to[i * c.down] + edge[i] : edge[i];
    }
}

static void multiply_block(size_t rows, size_t columns, size_t depth, double alpha,
                           struct strided a, struct strided b, bool add, struct strided c)
{
    _Alignas(VECTOR_BYTES) double block[BLOCK_DOUBLES];
    for (size_t i = 0; i < rows; i += PANEL)
        pack_panel(smaller(rows - i, PANEL), depth, from(a, i, 0), block + i * depth);
    for (size_t j = 0; j < columns; j += TILE_ROWS) {
        const double *factors[TILE_ROWS];
        tile_rows(factors, b.values, b.across, j, columns);
        for (size_t i = 0; i < rows; i += PANEL) {
            tile sums;
            tile_product(TILE_VECTORS, sums, depth, factors, b.down, block + i * depth, PANEL);
            store_tile(smaller(rows - i, PANEL), columns - j, alpha, sums, add, from(c, i, j));
        }
    }
}

static void multiply_in_blocks(size_t rows, size_t columns, size_t depth, double alpha,
                               struct strided a, struct strided b, bool add, struct strided c)
{
    for (size_t k = 0, deep; k < depth; k += deep) {
        deep = next_piece(depth - k, BLOCK_DEPTH);
        const size_t tall = BLOCK_DOUBLES / deep / PANEL * PANEL;
        for (size_t i = 0; i < rows; i += tall)
            multiply_block(smaller(rows - i, tall), columns, deep, alpha, from(a, i, k),
                           from(b, k, 0), add || k > 0, from(c, i, 0));
    }
}

INLINE void add_columns(int columns, size_t rows, double alpha, struct strided a, struct strided x,
                        double *y)
{
    double factors[4];
    UNROLL
    for (int j = 0; j < columns; j++)
        factors[j] = alpha * x.values[j * x.down];
    size_t i = 0;
    for (; i + LANES <= rows; i += LANES) {
        vector sum = load(y + i);
        UNROLL
        for (int j = 0; j < columns; j++)
            sum += factors[j] * load(a.values + j * a.across + i);
        store(y + i, sum);
    }
    for (; i < rows; i++)
        for (int j = 0; j < columns; j++)
            y[i] += factors[j] * a.values[j * a.across + i];
}

static void multiply(size_t rows, size_t columns, size_t depth, double alpha, struct strided a,
                     struct strided b, bool add, struct strided c)
{
    if (columns == 1 && a.down == 1) {
        if (!add)
            memset(c.values, 0, rows * sizeof *c.values);
        for (size_t k = 0; k < depth; k += 4)
            WITH_CONSTANT(add_columns, smaller(depth - k, 4), 4, rows, alpha, from(a, 0, k),
                          from(b, k, 0), c.values);
    } else if (columns % PANEL == 0 && 2 * columns <= smaller(rows, depth)) {
        /* A thin right factor is the cheaper one to pack. */
        multiply_in_blocks(columns, rows, depth, alpha, flipped(b), flipped(a), add, flipped(c));
    } else {
        multiply_in_blocks(rows, columns, depth, alpha, a, b, add, c);
    }
}

const struct dense_loops PER_ISA(dense_loops) = {dot, multiply, reflect, rotate};
