/* In a periodic cell the trees' coordinates may be stretched or sheared. A metric takes their
 * displacements to true ones, which is what a kernel is a function of. */
#ifndef BLDTT_KERNELS_METRIC_H
#define BLDTT_KERNELS_METRIC_H

#include <stdbool.h>
#include <stddef.h>

/* For three numbers or vectors, in place. */
#define METRIC_APPLY(type, metric, d)                                                              \
    do {                                                                                           \
        const type x_ = (d)[0], y_ = (d)[1], z_ = (d)[2];                                          \
        (d)[0] = (metric)[0][0] * x_ + (metric)[0][1] * y_ + (metric)[0][2] * z_;                  \
        (d)[1] = (metric)[1][0] * x_ + (metric)[1][1] * y_ + (metric)[1][2] * z_;                  \
        (d)[2] = (metric)[2][0] * x_ + (metric)[2][1] * y_ + (metric)[2][2] * z_;                  \
    } while (0)

static inline void metric_apply(const double metric[3][3], double d[3])
{
    METRIC_APPLY(double, metric, d);
}

/* Then it commutes with the mirrors of the axes. */
static inline bool metric_is_diagonal(const double metric[3][3])
{
    for (int i = 0; i < 9; i++)
        if (i % 4 != 0 && metric[i / 3][i % 3] != 0)
            return false;
    return true;
}

#endif
