/* How large and how smooth a kernel is between cells of side 1 that do not touch. */
#ifndef BLDTT_OPERATORS_SPECTRUM_H
#define BLDTT_OPERATORS_SPECTRUM_H

#include "cpu/loops.h"

/* The balanced kernel is G(r, s) result_weight[r] strength_weight[s]. Its rows have equal norms, as
 * have its columns, and its mean square over the list, summed over the entries, is 1. Then the
 * weights of higher orders are lowered by the slack. */
struct kernel_spectrum {
    bool finite;
    double size[MAX_COMPONENTS][MAX_COMPONENTS]; /* RMS, by result and strength */
    double result_weight[MAX_COMPONENTS], strength_weight[MAX_COMPONENTS];
    double error[BLDTT_MAX_DEGREE + 1]; /* RMS, of interpolating the balanced kernel, by degree */
    double noise;                       /* RMS, in the balanced kernel's values */
};

bldtt_status kernel_spectrum_measure(const struct cpu_loops *loops, const struct kernel *kernel,
                                     int reach, int slack, struct kernel_spectrum *spectrum);

#endif
