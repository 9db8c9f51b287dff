#include "operators/matrix.h"

#include "base/error.h"
#include "base/memory.h"
#include "cpu/dense.h"

#include <math.h>
#include <string.h>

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

static struct strided strided(struct matrix a)
{
    return a.transposed ? (struct strided){a.values, a.stride, 1}
                        : (struct strided){a.values, 1, a.stride};
}

void matrix_clear(struct matrix matrix)
{
    for (int j = 0; j < matrix.columns; j++)
        memset(matrix_column(matrix, j), 0, matrix.rows * sizeof *matrix.values);
}

void matrix_multiply(struct matrix a, struct matrix b, struct matrix product)
{
    if (a.columns == 0)
        matrix_clear(product);
    else
        dense_loops()->multiply(product.rows, product.columns, a.columns, 1, strided(a), strided(b),
                                false, strided(product));
}

void matrix_add_product(double factor, struct matrix a, struct matrix b, struct matrix sum)
{
    if (a.columns > 0)
        dense_loops()->multiply(sum.rows, sum.columns, a.columns, factor, strided(a), strided(b),
                                true, strided(sum));
}

double vector_norm(int count, const double *values)
{
    double sum = dense_loops()->dot(count, values, values);
    if (sum > 0x1p-900 && sum < INFINITY)
        return sqrt(sum);
    const double scale = sum < 1 ? 0x1p600 : 0x1p-600;
    sum = 0;
    for (int i = 0; i < count; i++)
        sum += (scale * values[i]) * (scale * values[i]);
    return sqrt(sum) / scale;
}
