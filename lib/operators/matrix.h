/* Dense column-major matrices, in the library's own memory. */
#ifndef BLDTT_OPERATORS_MATRIX_H
#define BLDTT_OPERATORS_MATRIX_H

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

void matrix_clear(struct matrix matrix);

/* product = a b */
void matrix_multiply(struct matrix a, struct matrix b, struct matrix product);

/* sum += factor a b */
void matrix_add_product(double factor, struct matrix a, struct matrix b, struct matrix sum);

/* The l2 norm, even where the squares would overflow or underflow. */
double vector_norm(int count, const double *values);

#endif
