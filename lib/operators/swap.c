#include "operators/swap.h"

#include "base/error.h"
#include "operators/sampling.h"

bldtt_status swap_create(const struct basis *basis, int permutation, struct swap *swap)
{
    for (int parity = 0; parity < MIRRORS; parity++) {
        const int image = swapped_parity(permutation, parity);
        const struct parity_class *from = &basis->classes[parity], *to = &basis->classes[image];
        struct swap_block *block = &swap->blocks[parity];
        *block = (struct swap_block){.from = from->first, .to = to->first};
        TRY(matrix_create(to->count, from->count, &block->matrix));
        struct matrix swapped;
        TRY(matrix_create(from->fine.left.rows, from->count, &swapped));
        for (int j = 0; j < from->count; j++)
            basis_swap_vector(basis, permutation, matrix_column(from->fine.left, j),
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
