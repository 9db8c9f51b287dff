/* Periodic sums in long double, by other means than the library's. With three periods, a kernel
 * with a long range is split as Ewald and Hasimoto did. All else is summed over growing blocks of
 * images, and extrapolated. */
#ifndef BLDTT_TESTS_PERIODIC_EWALD_H
#define BLDTT_TESTS_PERIODIC_EWALD_H

#include "support/reference.h"

struct ewald_problem {
    const char *kernel;
    int order, periods;
    double vectors[3][3]; /* not far from right angles */
    double softening;     /* of every point, under spline-coulomb */
    size_t source_count, target_count;
    const double *sources, *strengths, *targets; /* within a cell of each other along the periods */
};

/* Writes [target][result]. Sources without strength cost nothing. The strengths must sum to 0 for a
 * regularized kernel, and beside a wire for any with a long range but Coulomb's. */
void ewald_sum(const struct ewald_problem *problem, long double *results);

#endif
