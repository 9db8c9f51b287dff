/* Chebyshev points of the second kind on [-1, 1], and their Lagrange weights. */
#ifndef BLDTT_CPU_CHEBYSHEV_H
#define BLDTT_CPU_CHEBYSHEV_H

#include <bldtt.h>

#include <float.h>
#include <math.h>

enum { MAX_SIDE = BLDTT_MAX_DEGREE + 1 };

/* cos(pi k / degree), written so as to be exactly odd about the middle. */
static inline double chebyshev_node(int degree, int k)
{
    return sin(M_PI * (degree - 2 * k) / (2 * degree));
}

/* What turns the product of (t - node) over the other nodes into the k-th Lagrange polynomial. */
static inline double lagrange_weight(int side, const double *nodes, int k)
{
    double product = 1;
    for (int j = 0; j < side; j++)
        if (j != k)
            product *= nodes[k] - nodes[j];
    return 1 / product;
}

/* Maps a length to a box's [-1, 1], and everything to 0 where the box is flat. */
static inline double inverse_half(double half)
{
    return half >= DBL_MIN ? 1 / half : 0;
}

#endif
