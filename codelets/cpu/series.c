#include "series.h"

#include "vector.h"

enum { VECTORS = 4, BATCH = VECTORS * LANES };

struct batch {
    vector chebyshev[3][MAX_SERIES_SIDE][VECTORS];
    size_t count;
};

/* Past the last particle, zeros. */
INLINE void load_batch(const double *from, size_t count, vector to[VECTORS])
{
    if (count == BATCH) {
        memcpy(to, from, sizeof(vector[VECTORS]));
    } else {
        memset(to, 0, sizeof(vector[VECTORS]));
        memcpy(to, from, count * sizeof *from);
    }
}

static void start_batch(const struct series *series, size_t first, struct batch *batch)
{
    batch->count = series->count - first < BATCH ? series->count - first : BATCH;
    for (int axis = 0; axis < 3; axis++) {
        vector(*rows)[VECTORS] = batch->chebyshev[axis], t[VECTORS];
        load_batch(series->coordinates + axis * series->stride + first, batch->count, t);
        UNROLL
        for (int v = 0; v < VECTORS; v++) {
            t[v] = blend(first_lanes((int)batch->count - v * LANES),
                         (t[v] - series->box->center[axis]) * (1 / series->box->half[axis]),
                         broadcast(0));
            rows[0][v] = broadcast(1);
            rows[1][v] = t[v];
        }
        for (int k = 2; k <= series->degree; k++) {
            UNROLL
            for (int v = 0; v < VECTORS; v++)
                rows[k][v] = (t[v] + t[v]) * rows[k - 1][v] - rows[k - 2][v];
        }
    }
}

static void project_batch(const struct batch *batch, int degree, const vector values[VECTORS],
                          vector *sums)
{
    for (int x = 0; x <= degree; x++) {
        for (int y = 0; x + y <= degree; y++) {
            vector weights[VECTORS];
            UNROLL
            for (int v = 0; v < VECTORS; v++)
                weights[v] = values[v] * batch->chebyshev[0][x][v] * batch->chebyshev[1][y][v];
            for (int z = 0; x + y + z <= degree; z++, sums++) {
                vector sum = *sums;
                UNROLL
                for (int v = 0; v < VECTORS; v++)
                    sum += weights[v] * batch->chebyshev[2][z][v];
                *sums = sum;
            }
        }
    }
}

static void project(const struct series *series)
{
    const int side = series->degree + 1;
    vector *sums = series->scratch;
    memset(sums, 0, sizeof *sums * side * (side + 1) * (side + 2) / 6);
    for (size_t first = 0; first < series->count; first += BATCH) {
        struct batch batch;
        vector values[VECTORS];
        start_batch(series, first, &batch);
        load_batch(series->values + first, batch.count, values);
        project_batch(&batch, series->degree, values, sums);
    }
    double *to = series->cube;
    for (int x = 0; x < side; x++)
        for (int y = 0; y < side; y++)
            for (int z = 0; z < side; z++)
                *to++ = x + y + z < side ? sum_lanes(*sums++) : 0;
}

static void evaluate_batch(const struct batch *batch, int degree, const double *cube,
                           vector totals[VECTORS])
{
    for (int x = 0; x <= degree; x++) {
        for (int y = 0; x + y <= degree; y++) {
            const double *line = cube + (ptrdiff_t)(x * (degree + 1) + y) * (degree + 1);
            vector sums[VECTORS] = {{0}};
            for (int z = 0; x + y + z <= degree; z++) {
                UNROLL
                for (int v = 0; v < VECTORS; v++)
                    sums[v] += line[z] * batch->chebyshev[2][z][v];
            }
            UNROLL
            for (int v = 0; v < VECTORS; v++)
                totals[v] += sums[v] * batch->chebyshev[0][x][v] * batch->chebyshev[1][y][v];
        }
    }
}

static void evaluate(const struct series *series)
{
    for (size_t first = 0; first < series->count; first += BATCH) {
        struct batch batch;
        vector totals[VECTORS] = {{0}};
        start_batch(series, first, &batch);
        evaluate_batch(&batch, series->degree, series->cube, totals);
        for (size_t i = 0; i < batch.count; i++)
            series->values[first + i] += totals[i / LANES][i % LANES];
    }
}

const struct series_loops PER_ISA(series_loops) = {project, evaluate};
