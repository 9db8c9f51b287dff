/* What samples tell of a user's function of r as a whole, before it is tabulated. */
#ifndef BLDTT_OPERATORS_RADIAL_FUNCTION_H
#define BLDTT_OPERATORS_RADIAL_FUNCTION_H

#include "kernels/kernel.h"

/* The distance from which the function keeps one value up to `longest`, as beyond a compact
 * support; or infinity. A decay that merely underflows does not count. */
double radial_flat_radius(const struct kernel *kernel, double shortest, double longest);

/* The function as one polynomial in r / radius, from r = 0 on. Near 0 its values differ too little
 * for short pieces to be differentiated twice. */
enum { CORE_POWERS = 16 };
struct radial_core {
    double radius; /* 0 if no polynomial serves, as at a pole */
    long double powers[CORE_POWERS];
};

/* `nodes` is a little more than CORE_POWERS. */
struct radial_core radial_core_fit(const struct kernel *kernel, double shortest, double longest,
                                   int nodes);

/* G'/r. */
double radial_core_slope(const struct radial_core *core, double r);

/* The limit of that at 0, or 0 if there is none. */
double radial_slope_at_zero(const struct kernel *kernel, const struct radial_core *core,
                            double shortest);

/* From the Chebyshev polynomials of t = stretch x + shift to the powers of x. */
enum { MOST_POWERS = 20 };
void chebyshev_to_powers(int count, const long double *series, double stretch, double shift,
                         long double *powers);

#endif
