#include "operators/decompose.h"

#include "base/error.h"
#include "cpu/dense.h"

#include <float.h>
#include <math.h>

/* Reflections are applied to a panel at a time, which stays in the cache meanwhile. */
enum { PANEL_COLUMNS = 16, MOST_SWEEPS = 60 };

static void scale(int count, double factor, double *values)
{
    for (int i = 0; i < count; i++)
        values[i] *= factor;
}

/* Applies the reflection in column k, from its diagonal down, to columns [first, end). */
static void reflect(struct matrix a, int k, int first, int end)
{
    dense_loops()->reflect(a.rows - k, end - first, matrix_column(a, k) + k,
                           matrix_column(a, first) + k, a.stride);
}

/* Makes x the v for which I - v v^T takes x to the first axis, and returns where it lands. */
static double make_reflection(int count, double *x)
{
    const double norm = copysign(vector_norm(count, x), x[0]);
    const double ratio = fabs(norm) >= DBL_MIN ? 1 + x[0] / norm : 0;
    scale(count, ratio > 0 ? 1 / (norm * sqrt(ratio)) : 0, x);
    x[0] = sqrt(ratio);
    return -norm;
}

static void find_reflections(struct matrix a, int first, int end, const struct matrix *lower)
{
    for (int k = 0; k < end; k++) {
        if (k >= first) {
            double *column = matrix_column(a, k);
            const double diagonal = make_reflection(a.rows - k, column + k);
            for (int i = 0; lower && i < a.columns; i++)
                matrix_column(*lower, i)[k] = i < k ? column[i] : i == k ? diagonal : 0;
        }
        reflect(a, k, k < first ? first : k + 1, end);
    }
}

static void multiply_reflections(struct matrix a, int first, int end)
{
    for (int k = end - 1; k >= 0; k--) {
        reflect(a, k, k < first ? first : k + 1, end);
        if (k >= first) {
            double *column = matrix_column(a, k);
            matrix_clear(matrix_rows(matrix_columns(a, k, 1), 0, k));
            scale(a.rows - k, -column[k], column + k);
            column[k] += 1;
        }
    }
}

void matrix_orthonormalise(struct matrix a, const struct matrix *lower)
{
    for (int first = 0, end; first < a.columns; first = end) {
        end = first + PANEL_COLUMNS < a.columns ? first + PANEL_COLUMNS : a.columns;
        find_reflections(a, first, end, lower);
    }
    for (int end = a.columns; end > 0; end -= PANEL_COLUMNS)
        multiply_reflections(a, end > PANEL_COLUMNS ? end - PANEL_COLUMNS : 0, end);
}

/* Solves x R^T = Q, from the last column. */
bldtt_status matrix_invert_transposed(struct matrix a)
{
    struct matrix lower;
    TRY(matrix_create(a.columns, a.columns, &lower));
    matrix_orthonormalise(a, &lower);
    for (int j = a.columns - 1; j >= 0; j--) {
        const int known = a.columns - j - 1;
        matrix_add_product(-1, matrix_columns(a, j + 1, known),
                           matrix_rows(matrix_columns(lower, j, 1), j + 1, known),
                           matrix_columns(a, j, 1));
        scale(a.rows, 1 / matrix_column(lower, j)[j], matrix_column(a, j));
    }
    matrix_destroy(&lower);
    return BLDTT_OK;
}

/* ---- The singular values --------------------------------------------------------------------- */

static void bring_largest_forward(struct matrix a, int first, double *squares)
{
    int largest = first;
    for (int j = first; j < a.columns; j++)
        largest = squares[j] > squares[largest] ? j : largest;
    if (largest == first)
        return;
    dense_loops()->rotate(a.rows, 0, 1, matrix_column(a, first), matrix_column(a, largest));
    const double square = squares[first];
    squares[first] = squares[largest];
    squares[largest] = square;
}

/* Rotates each pair of columns to a right angle (Hestenes), the largest first (de Rijk). Returns
 * whether all were there already; `squares` then holds their squared norms, sorted. */
static bool sweep(struct matrix a, double *squares)
{
    const struct dense_loops *loops = dense_loops();
    const double tolerance = a.rows * DBL_EPSILON * DBL_EPSILON;
    bool settled = true;
    for (int j = 0; j < a.columns; j++)
        squares[j] = loops->dot(a.rows, matrix_column(a, j), matrix_column(a, j));
    for (int i = 0; i < a.columns; i++) {
        bring_largest_forward(a, i, squares);
        for (int j = i + 1; j < a.columns; j++) {
            double *x = matrix_column(a, i), *y = matrix_column(a, j);
            const double overlap = loops->dot(a.rows, x, y);
            if (overlap * overlap <= tolerance * squares[i] * fabs(squares[j]) + DBL_MIN)
                continue;
            const double gap = (squares[j] - squares[i]) / 2;
            const double tangent =
                overlap / (gap + copysign(sqrt(gap * gap + overlap * overlap), gap));
            const double cosine = 1 / sqrt(1 + tangent * tangent);
            loops->rotate(a.rows, cosine, cosine * tangent, x, y);
            squares[i] -= tangent * overlap;
            squares[j] += tangent * overlap;
            settled = false;
        }
    }
    return settled;
}

/* With a = Q R and R^T = P L^T, L has R's left singular vectors and is nearly diagonal, so that few
 * sweeps find them (Drmac and Veselic). `work` has room for two square matrices. */
static bldtt_status find_svd(struct matrix a, struct matrix left, double *singular,
                             struct matrix right, struct matrix work)
{
    const int n = a.columns;
    const struct matrix lower = matrix_columns(work, 0, n), vectors = matrix_columns(work, n, n);
    matrix_orthonormalise(a, &lower);
    double size = DBL_MIN;
    for (int j = 0; j < n; j++)
        size = fmax(size, vector_norm(n, matrix_column(lower, j)));
    for (int j = 0; j < n; j++)
        for (int i = 0; i < n; i++)
            matrix_column(right, j)[i] = matrix_column(lower, j)[i] / size;
    for (int first = 0; first < n; first += PANEL_COLUMNS)
        find_reflections(right, first, first + PANEL_COLUMNS < n ? first + PANEL_COLUMNS : n,
                         &vectors);
    for (int sweeps = 0; !sweep(vectors, singular); sweeps++)
        if (sweeps == MOST_SWEEPS)
            return FAIL(BLDTT_ERROR_RUNTIME, "a singular value decomposition did not converge");

    /* Far below rounding, overlaps underflow and leave a column at any angle. */
    for (int j = 0; j < n; j++) {
        const double norm = singular[j] > 1e-120 ? sqrt(singular[j]) : 0;
        scale(n, norm > 0 ? 1 / norm : 0, matrix_column(vectors, j));
        singular[j] = norm * size;
    }
    matrix_multiply(a, vectors, left);
    matrix_multiply(lower, vectors, right);
    for (int j = 0; j < n; j++)
        scale(n, singular[j] >= DBL_MIN ? 1 / singular[j] : 0, matrix_column(right, j));
    return BLDTT_OK;
}

bldtt_status matrix_svd(struct matrix a, struct matrix left, double *singular, struct matrix right)
{
    struct matrix work;
    TRY(matrix_create(a.columns, 2 * a.columns, &work));
    const bldtt_status status = find_svd(a, left, singular, right, work);
    matrix_destroy(&work);
    return status;
}
