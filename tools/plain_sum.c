#include "plain_sum.h"

#include <math.h>

#include "ranks.h"

enum { SAMPLES = 100, MOST_STRENGTHS = 3, MOST_RESULTS = 4 };

static double dot(const double a[3], const double b[3])
{
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

static double inverse_length(const double d[3])
{
    return dot(d, d) > 0 ? 1 / sqrt(dot(d, d)) : 0;
}

void plain_coulomb(const double d[3], const double *strengths, long double *results)
{
    results[0] += strengths[0] * inverse_length(d);
}

void plain_coulomb_gradient(const double d[3], const double *strengths, long double *results)
{
    const double inverse = inverse_length(d);
    results[0] += strengths[0] * inverse;
    for (int axis = 0; axis < 3; axis++)
        results[1 + axis] -= strengths[0] * d[axis] * inverse * inverse * inverse;
}

void plain_stokeslet(const double d[3], const double *strengths, long double *results)
{
    const double inverse = inverse_length(d), along = dot(strengths, d) * inverse * inverse;
    for (int axis = 0; axis < 3; axis++)
        results[axis] += (strengths[axis] + along * d[axis]) * inverse / (8 * M_PI);
}

void plain_gaussian(const double d[3], const double *strengths, long double *results)
{
    results[0] += strengths[0] * exp(-dot(d, d) / 0.1);
}

/* The sources are generated again, since a rank holds only its share. */
static void sum_at(const problem *problem, plain_kernel *kernel, int64_t count, const int64_t *rows,
                   long double sums[][MOST_RESULTS])
{
    const shape *shape = &problem->settings->shape;
    for (int64_t source = 0; source < shape->count; source++) {
        double y[3], strengths[MOST_STRENGTHS];
        shape_points(shape, source, 1, y);
        shape_strengths(shape, source, 1, problem->sources.columns, strengths);
        for (int64_t i = 0; i < count; i++) {
            const double *x = problem->results.points + 3 * rows[i];
            kernel((double[]){x[0] - y[0], x[1] - y[1], x[2] - y[2]}, strengths, sums[i]);
        }
    }
}

double plain_error(const problem *problem, plain_kernel *kernel)
{
    const results *results = &problem->results;
    const int64_t count = results->rows < SAMPLES ? results->rows : SAMPLES;
    const int64_t columns = results_columns(results);
    int64_t rows[SAMPLES];
    long double sums[SAMPLES][MOST_RESULTS] = {{0}};
    for (int64_t i = 0; i < count; i++)
        rows[i] = i * results->rows / count;
    sum_at(problem, kernel, count, rows, sums);

    double squares[2] = {0}; /* of the errors, and of the sums */
    for (int64_t i = 0; i < count; i++)
        for (int64_t c = 0; c < columns; c++) {
            squares[0] += pow((double)(results->values[rows[i] * columns + c] - sums[i][c]), 2);
            squares[1] += pow((double)sums[i][c], 2);
        }
    ranks_sum(squares, 2);
    return squares[0] == 0 ? 0 : sqrt(squares[0] / squares[1]);
}
