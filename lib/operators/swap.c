#include "operators/swap.h"

#include "base/error.h"
#include "operators/sampling.h"

static void swap_vector(const struct basis *basis, int permutation, const double *from, double *to)
{
    const int axes[3] = {permuted_axis(permutation, 0), permuted_axis(permutation, 1),
                         permuted_axis(permutation, 2)};
    const int n = basis->axis_nodes, strides[3] = {n * n, n, 1};
    const int x_stride = strides[axes[0]], y_stride = strides[axes[1]], z_stride = strides[axes[2]];
    for (int c = 0, sign; c < basis->components; c++) {
        const int image = component_permuted(basis->component, c, axes, &sign);
        const double *values = from + image * basis->node_count;
        for (int x = 0; x < n; x++)
            for (int y = 0; y < n; y++)
                for (int z = 0; z < n; z++)
                    *to++ = sign * values[x * x_stride + y * y_stride + z * z_stride];
    }
}

bldtt_status swap_create(const struct basis *basis, int permutation, struct swap *swap)
{
    for (int parity = 0; parity < MIRRORS; parity++) {
        int image = 0;
        for (int axis = 0; axis < 3; axis++)
            image |= (parity >> permuted_axis(permutation, axis) & 1) << axis;
        const struct parity_class *from = &basis->classes[parity], *to = &basis->classes[image];
        struct swap_block *block = &swap->blocks[parity];
        *block = (struct swap_block){.from = from->first, .to = to->first};
        TRY(matrix_create(to->count, from->count, &block->matrix));
        struct matrix swapped;
        TRY(matrix_create(from->fine.left.rows, from->count, &swapped));
        for (int j = 0; j < from->count; j++)
            swap_vector(basis, permutation, matrix_column(from->fine.left, j),
                        matrix_column(swapped, j));
        matrix_multiply(transpose(matrix_columns(to->fine.left, 0, to->count)), swapped,
                        block->matrix);
        matrix_destroy(&swapped);
    }
    return BLDTT_OK;
}

void swap_destroy(struct swap *swap)
{
    for (int parity = 0; parity < MIRRORS; parity++)
        matrix_destroy(&swap->blocks[parity].matrix);
}

bldtt_status swap_rows(const struct swap *swap, struct matrix from, struct matrix *to)
{
    TRY(matrix_create(from.rows, from.columns, to));
    for (const struct swap_block *block = swap->blocks; block < swap->blocks + MIRRORS; block++)
        matrix_multiply(block->matrix, matrix_rows(from, block->from, block->matrix.columns),
                        matrix_rows(*to, block->to, block->matrix.rows));
    return BLDTT_OK;
}

bldtt_status swap_columns(const struct swap *swap, struct matrix from, struct matrix *to)
{
    TRY(matrix_create(from.rows, from.columns, to));
    for (const struct swap_block *block = swap->blocks; block < swap->blocks + MIRRORS; block++)
        matrix_multiply(matrix_columns(from, block->from, block->matrix.columns),
                        transpose(block->matrix),
                        matrix_columns(*to, block->to, block->matrix.rows));
    return BLDTT_OK;
}
