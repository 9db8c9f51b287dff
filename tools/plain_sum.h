/* Direct sums that share no code with the library. */
#ifndef BLDTT_TOOLS_PLAIN_SUM_H
#define BLDTT_TOOLS_PLAIN_SUM_H

#include "problem.h"

/* Adds one source's part to a target's results; `d` is the target less the source. */
typedef void plain_kernel(const double d[3], const double *strengths, long double *results);

plain_kernel plain_coulomb, plain_coulomb_gradient;
plain_kernel plain_stokeslet; /* "stokeslet:0" */
plain_kernel plain_gaussian;  /* "gaussian:0.1" */

/* The relative l2 error of a generated problem's results, at a sample of its points. Collective. */
double plain_error(const problem *problem, plain_kernel *kernel);

#endif
