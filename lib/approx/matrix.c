#include "approx/matrix.h"

#include "base/error.h"
#include "base/memory.h"

#include <cblas.h>
#include <lapacke.h>
#include <math.h>
#include <stdint.h>
#include <string.h>

enum { LAPACK_BLOCK = 64, SMALLEST_SKETCH = 8, LARGEST_SKETCH = 32 };

static int smaller(int a, int b)
{
    return a < b ? a : b;
}

bldtt_status matrix_create(int rows, int columns, struct matrix *matrix)
{
    double *values = memory_new((size_t)rows * columns, sizeof *values);
    if (!values)
        return FAIL_MEMORY("building operators");
    *matrix = (struct matrix){values, rows, columns, rows > 0 ? rows : 1, false};
    return BLDTT_OK;
}

void matrix_destroy(struct matrix *matrix)
{
    memory_free(matrix->values);
    *matrix = (struct matrix){0};
}

/* c = alpha a b + beta c */
static void accumulate(double alpha, struct matrix a, struct matrix b, double beta, struct matrix c)
{
    /* Some BLAS leave c alone when the inner size is 0. */
    if (a.columns == 0 && beta == 0) {
        for (int j = 0; j < c.columns; j++)
            memset(matrix_column(c, j), 0, c.rows * sizeof *c.values);
    } else if (c.rows > 0 && c.columns > 0) {
        cblas_dgemm(CblasColMajor, a.transposed ? CblasTrans : CblasNoTrans,
                    b.transposed ? CblasTrans : CblasNoTrans, c.rows, c.columns, a.columns, alpha,
                    a.values, a.stride, b.values, b.stride, beta, c.values, c.stride);
    }
}

void matrix_multiply(struct matrix a, struct matrix b, struct matrix product)
{
    accumulate(1, a, b, 0, product);
}

static double squared_norm(struct matrix a)
{
    double sum = 0;
    for (int j = 0; j < a.columns; j++)
        sum += cblas_ddot(a.rows, matrix_column(a, j), 1, matrix_column(a, j), 1);
    return sum;
}

static bldtt_status lapack_status(lapack_int info, const char *routine)
{
    if (info != 0)
        return FAIL(BLDTT_ERROR_RUNTIME, "LAPACK's %s failed with code %d", routine, (int)info);
    return BLDTT_OK;
}

/* Replaces a tall matrix by the Q of its QR factorisation. R goes to `triangle` unless NULL. */
static bldtt_status orthonormalise(struct matrix a, const struct matrix *triangle)
{
    struct matrix scratch;
    TRY(matrix_create(a.columns, 1 + LAPACK_BLOCK, &scratch));
    double *reflectors = scratch.values, *work = matrix_column(scratch, 1);
    const int n = a.columns, size = n * LAPACK_BLOCK;
    lapack_int info = LAPACKE_dgeqrf_work(LAPACK_COL_MAJOR, a.rows, n, a.values, a.stride,
                                          reflectors, work, size);
    for (int j = 0; triangle && j < n; j++)
        memcpy(matrix_column(*triangle, j), matrix_column(a, j), (j + 1) * sizeof *a.values);
    if (info == 0)
        info = LAPACKE_dorgqr_work(LAPACK_COL_MAJOR, a.rows, n, n, a.values, a.stride, reflectors,
                                   work, size);
    matrix_destroy(&scratch);
    return lapack_status(info, "QR factorisation");
}

bldtt_status matrix_invert_transposed(struct matrix matrix)
{
    if (matrix.columns == 0)
        return BLDTT_OK;
    struct matrix triangle;
    TRY(matrix_create(matrix.columns, matrix.columns, &triangle));
    const bldtt_status status = orthonormalise(matrix, &triangle);
    if (status == BLDTT_OK)
        cblas_dtrsm(CblasColMajor, CblasRight, CblasUpper, CblasTrans, CblasNonUnit, matrix.rows,
                    matrix.columns, 1, triangle.values, triangle.stride, matrix.values,
                    matrix.stride);
    matrix_destroy(&triangle);
    return status;
}

static void fill_at_random(struct matrix a, uint64_t *state)
{
    for (int j = 0; j < a.columns; j++) {
        double *column = matrix_column(a, j);
        for (int i = 0; i < a.rows; i++) {
            *state = *state * 6364136223846793005U + 1442695040888963407U;
            column[i] = (double)(*state >> 32) * 0x1p-31 - 1;
        }
    }
}

/* Moves a few random directions at a time from `a` into image range^T. The residual stays in `a`,
 * so its norm is exact however small it gets (Martinsson and Voronin's blocked QB). */
static bldtt_status peel(struct matrix a, double allowed, struct matrix image, struct matrix range,
                         struct low_rank *factors)
{
    uint64_t state = 1;
    factors->residual = squared_norm(a);
    if (!isfinite(factors->residual))
        return FAIL(BLDTT_ERROR_KERNEL, "the kernel gave a NaN or an infinity between two cells");
    while (factors->residual > allowed && factors->rank < range.columns) {
        const int wanted = smaller(SMALLEST_SKETCH * (1 + factors->rank / 32), LARGEST_SKETCH);
        const int count = smaller(wanted, range.columns - factors->rank);
        const struct matrix left = matrix_columns(image, factors->rank, count);
        const struct matrix right = matrix_columns(range, factors->rank, count);
        fill_at_random(left, &state);
        matrix_multiply(transpose(a), left, right);
        TRY(orthonormalise(right, NULL));
        matrix_multiply(a, right, left);
        accumulate(-1, left, transpose(right), 1, a);
        factors->residual = squared_norm(a);
        factors->rank += count;
    }
    return BLDTT_OK;
}

/* a = left diag(singular) rotation, for a tall matrix, which it overwrites. */
static bldtt_status decompose(struct matrix a, struct matrix rotation, struct low_rank *factors)
{
    const size_t n = a.columns, size = 4 * n * n + (7 + 2 * LAPACK_BLOCK) * n + a.rows;
    double *work = memory_new(size + 8 * n, sizeof *work);
    if (!work)
        return FAIL_MEMORY("building operators");
    const lapack_int info = LAPACKE_dgesdd_work(
        LAPACK_COL_MAJOR, 'S', a.rows, a.columns, a.values, a.stride, factors->singular.values,
        factors->left.values, factors->left.stride, rotation.values, rotation.stride, work, size,
        (lapack_int *)(work + size));
    memory_free(work);
    return lapack_status(info, "singular value decomposition");
}

static bldtt_status diagonalise(struct matrix image, struct matrix range, struct low_rank *factors)
{
    const int rank = factors->rank;
    TRY(matrix_create(image.rows, rank, &factors->left));
    TRY(matrix_create(range.rows, rank, &factors->right));
    TRY(matrix_create(rank, 1, &factors->singular));
    if (rank == 0)
        return BLDTT_OK;
    struct matrix rotation;
    TRY(matrix_create(rank, rank, &rotation));
    const bldtt_status status = decompose(matrix_columns(image, 0, rank), rotation, factors);
    if (status == BLDTT_OK)
        matrix_multiply(matrix_columns(range, 0, rank), transpose(rotation), factors->right);
    matrix_destroy(&rotation);
    return status;
}

bldtt_status low_rank_find(struct matrix matrix, double allowed, struct low_rank *factors)
{
    const int full_rank = smaller(matrix.rows, matrix.columns);
    struct matrix image = {0}, range = {0};
    bldtt_status status = matrix_create(matrix.rows, full_rank, &image);
    if (status == BLDTT_OK)
        status = matrix_create(matrix.columns, full_rank, &range);
    if (status == BLDTT_OK)
        status = peel(matrix, allowed, image, range, factors);
    if (status == BLDTT_OK)
        status = diagonalise(image, range, factors);
    matrix_destroy(&image);
    matrix_destroy(&range);
    return status;
}

void low_rank_truncate(struct low_rank *factors, double allowed)
{
    for (; factors->rank > 0; factors->rank--) {
        const double last = factors->singular.values[factors->rank - 1];
        if (factors->residual + last * last > allowed)
            break;
        factors->residual += last * last;
    }
}

int low_rank_above(const struct low_rank *factors, double threshold, double *lost)
{
    const double *singular = factors->singular.values;
    int rank = factors->rank;
    *lost += factors->residual;
    for (; rank > 0 && singular[rank - 1] <= threshold; rank--)
        *lost += singular[rank - 1] * singular[rank - 1];
    return rank;
}

void low_rank_destroy(struct low_rank *factors)
{
    matrix_destroy(&factors->left);
    matrix_destroy(&factors->right);
    matrix_destroy(&factors->singular);
    *factors = (struct low_rank){0};
}
