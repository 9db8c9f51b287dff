/* The loops that build operators, on column-major doubles. They allocate nothing and start no
 * thread: a BLAS does both, and hangs or aborts where it cannot. */
#ifndef BLDTT_CPU_DENSE_H
#define BLDTT_CPU_DENSE_H

#include <stdbool.h>
#include <stddef.h>

/* Entry (i, j) is values[i * down + j * across]. One of the two steps is 1. */
struct strided {
    double *values;
    size_t down, across;
};

struct dense_loops {
    double (*dot)(size_t count, const double *x, const double *y);

    /* c = alpha a b, plus c if `add`. `depth` is at least 1, and c's columns are contiguous. */
    void (*multiply)(size_t rows, size_t columns, size_t depth, double alpha, struct strided a,
                     struct strided b, bool add, struct strided c);

    /* a = (I - v v^T) a */
    void (*reflect)(size_t rows, size_t columns, const double *v, double *a, size_t stride);

    /* (x, y) = (cosine x - sine y, sine x + cosine y) */
    void (*rotate)(size_t count, double cosine, double sine, double *x, double *y);
};

/* Those of the best instruction set that this processor runs. */
const struct dense_loops *dense_loops(void);

#endif
