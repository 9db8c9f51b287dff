/* What a basis's coefficients become when axis a takes over axis permuted_axis(permutation, a).
 * Only for swappable kernels. Coefficients are numbered class by class. */
#ifndef BLDTT_OPERATORS_SWAP_H
#define BLDTT_OPERATORS_SWAP_H

#include "operators/basis.h"

/* Each class becomes one other. */
struct swap {
    struct swap_block {
        struct matrix matrix;
        int from, to; /* the first coefficients of the two */
    } blocks[MIRRORS];
};

/* The caller destroys the zeroed `swap` even after a failure. */
bldtt_status swap_create(const struct basis *basis, int permutation, struct swap *swap);
void swap_destroy(struct swap *swap);

/* Each creates the image of a matrix whose rows, or whose columns, are the coefficients. */
bldtt_status swap_rows(const struct swap *swap, struct matrix from, struct matrix *to);
bldtt_status swap_columns(const struct swap *swap, struct matrix from, struct matrix *to);

#endif
