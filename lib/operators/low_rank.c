#include "operators/low_rank.h"

#include "base/error.h"
#include "cpu/dense.h"
#include "operators/decompose.h"

#include <math.h>
#include <stdint.h>

enum { SMALLEST_SKETCH = 8, LARGEST_SKETCH = 32 };

static int smaller(int a, int b)
{
    return a < b ? a : b;
}

static double squared_norm(struct matrix a)
{
    const struct dense_loops *loops = dense_loops();
    double sum = 0;
    for (int j = 0; j < a.columns; j++)
        sum += loops->dot(a.rows, matrix_column(a, j), matrix_column(a, j));
    return sum;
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
        matrix_orthonormalise(right, NULL);
        matrix_multiply(a, right, left);
        matrix_add_product(-1, left, transpose(right), a);
        factors->residual = squared_norm(a);
        factors->rank += count;
    }
    return BLDTT_OK;
}

static bldtt_status diagonalise(struct matrix image, struct matrix range, struct low_rank *factors)
{
    const int rank = factors->rank;
    TRY(matrix_create(image.rows, rank, &factors->left));
    TRY(matrix_create(range.rows, rank, &factors->right));
    TRY(matrix_create(rank, 1, &factors->singular));
    struct matrix rotation;
    TRY(matrix_create(rank, rank, &rotation));
    const bldtt_status status = matrix_svd(matrix_columns(image, 0, rank), factors->left,
                                           factors->singular.values, rotation);
    if (status == BLDTT_OK)
        matrix_multiply(matrix_columns(range, 0, rank), rotation, factors->right);
    matrix_destroy(&rotation);
    while (status == BLDTT_OK && factors->rank > 0 &&
           factors->singular.values[factors->rank - 1] == 0)
        factors->rank--;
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
