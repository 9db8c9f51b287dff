/* Single pairs in double precision, at any distance. */
#ifndef BLDTT_CPU_SAMPLE_H
#define BLDTT_CPU_SAMPLE_H

#include "kernels/formula.h"
#include "vector.h"

#include <math.h>

/* Between this distance and its reciprocal, r^steepness stays within 2^bits of 1. */
static inline double shortest_distance(const struct kernel *kernel, int bits)
{
    return ldexp(1, -bits / kernel->steepness);
}

enum { DOUBLE_RANGE_BITS = 900 };

/* Writes G(d) as [result][strength], with `stride` between entries. Not for a batched kernel. */
void PER_ISA(sample_one)(const struct kernel *kernel, const double d[3], size_t stride,
                         double *matrix);

/* Runs a batched kernel's callback. */
bldtt_status PER_ISA(sample_callback)(const struct kernel *kernel, size_t count,
                                      const double *targets, const double *sources, double *values);

#endif
