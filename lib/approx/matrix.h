/* Dense column-major matrices over BLAS and LAPACK, in the library's own memory. */
#ifndef BLDTT_APPROX_MATRIX_H
#define BLDTT_APPROX_MATRIX_H

#include <bldtt.h>

#include <stdbool.h>
#include <stddef.h>

/* A part or a transpose is a view of the same values. Only products accept a transpose. */
struct matrix {
    double *values;
    int rows, columns;
    int stride; /* between columns */
    bool transposed;
};

/* The values are not initialised. */
bldtt_status matrix_create(int rows, int columns, struct matrix *matrix);

/* Accepts a zeroed struct. */
void matrix_destroy(struct matrix *matrix);

static inline double *matrix_column(struct matrix matrix, int column)
{
    return matrix.values + (size_t)column * matrix.stride;
}

static inline struct matrix matrix_rows(struct matrix matrix, int first, int count)
{
    return (struct matrix){matrix.values + first, count, matrix.columns, matrix.stride, false};
}

static inline struct matrix matrix_columns(struct matrix matrix, int first, int count)
{
    return (struct matrix){matrix_column(matrix, first), matrix.rows, count, matrix.stride, false};
}

static inline struct matrix transpose(struct matrix matrix)
{
    return (struct matrix){matrix.values, matrix.columns, matrix.rows, matrix.stride, true};
}

/* product = a b */
void matrix_multiply(struct matrix a, struct matrix b, struct matrix product);

/* Replaces a tall matrix of full rank by the transpose of its pseudo-inverse. */
bldtt_status matrix_invert_transposed(struct matrix matrix);

/* left diag(singular) right^T, in descending order. `left` is orthonormal to rounding. */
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
