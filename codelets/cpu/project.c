/* Between grids and a level's shared basis: one dense product over all the cells of a block. */
#include "far.h"
#include "tile.h"

/* A panel of the right factor stays in the first cache while a band of rows passes by. */
enum { PANEL_DEPTH = 64, BAND_ROWS = 22 * TILE_ROWS };
_Static_assert(sizeof(vector[PANEL_DEPTH][TILE_VECTORS]) <= FAR_FIXED_SCRATCH,
               "too little scratch");

/* out[rows][columns] += scale * left[rows][depth] * right[depth][columns] */
struct product {
    real *out;
    const real *left, *right;
    size_t out_stride, left_stride, right_stride;
    size_t rows, columns, depth;
    real scale;
};

INLINE void add_panel(int vectors, const struct product *part, real *packed)
{
    const struct product p = *part;
    /* In place, rows a power of two apart would share a few cache sets. */
    for (size_t k = 0; k < p.depth; k++) {
        UNROLL
        for (int v = 0; v < vectors; v++)
            store(packed + (k * vectors + v) * LANES,
                  load(p.right + k * p.right_stride + v * LANES));
    }
    for (size_t row = 0; row < p.rows; row += TILE_ROWS) {
        const real *rows[TILE_ROWS];
        tile sums;
        tile_rows(rows, p.left, p.left_stride, row, p.rows);
        tile_product(vectors, sums, p.depth, rows, 1, packed, (size_t)vectors * LANES);
        UNROLL
        for (int r = 0; r < TILE_ROWS; r++) {
            if (row + r >= p.rows)
                continue;
            real *out = p.out + (row + r) * p.out_stride;
            UNROLL
            for (int v = 0; v < vectors; v++)
                store(out + v * LANES, load(out + v * LANES) + p.scale * sums[r][v]);
        }
    }
}

static void add_product(const struct product *whole, real *scratch)
{
    struct product part = *whole;
    for (size_t row = 0; row < whole->rows; row += part.rows) {
        part.rows = smaller(whole->rows - row, BAND_ROWS);
        for (size_t k = 0; k < whole->depth; k += part.depth) {
            part.depth = next_piece(whole->depth - k, PANEL_DEPTH);
            part.left = whole->left + row * whole->left_stride + k;
            for (size_t column = 0; column < whole->columns; column += part.columns) {
                const int vectors = next_piece((whole->columns - column) / LANES, TILE_VECTORS);
                part.columns = (size_t)vectors * LANES;
                part.right = whole->right + k * whole->right_stride + column;
                part.out = whole->out + row * whole->out_stride + column;
                WITH_CONSTANT(add_panel, vectors, TILE_VECTORS, &part, scratch);
            }
        }
    }
}

void VARIANT(compress)(const struct operands *operands)
{
    const struct block_view *source = &operands->sources[0], *target = &operands->target;
    const struct operator_set *set = operands->operators;
    const int components = operands->numerics->kernel.strengths;
    const size_t grid = grid_stride(source->degree);
    for (int c = 0; c < components; c++) {
        const struct product product = {
            .out = target->values,
            .left = (const real *)source->values + c * grid,
            .right = (const real *)set + set->compress + c * grid * set->source_width,
            .out_stride = target->stride,
            .left_stride = components * grid,
            .right_stride = set->source_width,
            .rows = (size_t)target->count * operands->numerics->right_hand_sides,
            .columns = set->source_width,
            .depth = grid_points(source->degree),
            .scale = (real)operands->scale[c]};
        add_product(&product, operands->scratch);
    }
}

void VARIANT(expand)(const struct operands *operands)
{
    const struct block_view *source = &operands->sources[0], *target = &operands->target;
    const struct operator_set *set = operands->operators;
    const int components = operands->numerics->kernel.results;
    const size_t grid = grid_stride(target->degree);
    for (int c = 0; c < components; c++) {
        const struct product product = {.out = (real *)target->values + c * grid,
                                        .left = source->values,
                                        .right = (const real *)set + set->expand + c * grid,
                                        .out_stride = components * grid,
                                        .left_stride = source->stride,
                                        .right_stride = components * grid,
                                        .rows = (size_t)target->count *
                                                operands->numerics->right_hand_sides,
                                        .columns = grid,
                                        .depth = set->target_width,
                                        .scale = (real)operands->scale[c]};
        add_product(&product, operands->scratch);
    }
}
