/* Orthogonal factorisations of tall matrices, which they overwrite. */
#ifndef BLDTT_OPERATORS_DECOMPOSE_H
#define BLDTT_OPERATORS_DECOMPOSE_H

#include "operators/matrix.h"

/* Replaces `a` by the Q of its QR factorisation. R^T goes to `lower` unless that is NULL. */
void matrix_orthonormalise(struct matrix a, const struct matrix *lower);

/* Replaces a matrix of full rank by the transpose of its pseudo-inverse. */
bldtt_status matrix_invert_transposed(struct matrix a);

/* a = left diag(singular) right^T, the largest first. `left` is orthonormal to rounding, and
 * `right` as far as its singular value stands above rounding. Both are 0 where that is. */
bldtt_status matrix_svd(struct matrix a, struct matrix left, double *singular, struct matrix right);

#endif
