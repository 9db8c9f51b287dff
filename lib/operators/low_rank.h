/* A matrix as the product of thin ones. */
#ifndef BLDTT_OPERATORS_LOW_RANK_H
#define BLDTT_OPERATORS_LOW_RANK_H

#include "operators/matrix.h"

/* left diag(singular) right^T, the largest first. `left` is orthonormal to rounding. */
struct low_rank {
    int rank;
    struct matrix left, right, singular;
    double residual; /* the squared Frobenius norm of what it leaves out */
};

/* A randomised SVD with a fixed seed, whose residual is at most `allowed` unless its rank is full.
 * It overwrites `matrix`. The caller destroys the zeroed `factors` even after a failure. */
bldtt_status low_rank_find(struct matrix matrix, double allowed, struct low_rank *factors);

/* Drops the last singular values while the residual stays within `allowed`. */
void low_rank_truncate(struct low_rank *factors, double allowed);

/* How many singular values exceed `threshold`. Adds to *lost the residual with only those. */
int low_rank_above(const struct low_rank *factors, double threshold, double *lost);

void low_rank_destroy(struct low_rank *factors);

#endif
