/* 1/r, for charges and dipoles, and 1/R. */
#ifndef BLDTT_KERNELS_FORMULAS_COULOMB_H
#define BLDTT_KERNELS_FORMULAS_COULOMB_H

#include "kernels/forms.h"

/* Of a multiple of `inverse`. */
KERNEL_FUNCTION struct terms pole_terms(number value, number inverse)
{
    const number square = inverse * inverse, slope = -value * square;
    const number second = NUMBER(-3) * square * slope;
    const struct terms terms = {{value, slope, second, NUMBER(-5) * square * second}};
    return terms;
}

KERNEL_FUNCTION struct terms coulomb_terms_from_inverse(number inverse)
{
    return pole_terms(inverse, inverse);
}

KERNEL_FUNCTION struct terms coulomb_terms(struct pair pair)
{
    return coulomb_terms_from_inverse(RSQRT(pair.r2));
}

#define coulomb_dipole_terms coulomb_terms

KERNEL_FUNCTION struct terms regularized_coulomb_terms(struct pair pair)
{
    const number eps = pair.parameters[0];
    return coulomb_terms_from_inverse(RSQRT(pair.r2 + eps * eps));
}

#endif
