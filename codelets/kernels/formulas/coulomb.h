/* 1/r, for charges and dipoles, and 1/R. */
#ifndef BLDTT_KERNELS_FORMULAS_COULOMB_H
#define BLDTT_KERNELS_FORMULAS_COULOMB_H

#include "kernels/forms.h"

KERNEL_FUNCTION struct terms coulomb_terms_from_inverse(number inverse)
{
    const number square = inverse * inverse, slope = -inverse * square;
    return terms_of(inverse, slope, NUMBER(-3) * square * slope, NUMBER(0), NUMBER(0));
}

KERNEL_FUNCTION struct terms coulomb_terms(const number *parameters, number r2)
{
    (void)parameters;
    return coulomb_terms_from_inverse(RSQRT(r2));
}

KERNEL_FUNCTION struct terms coulomb_dipole_terms(const number *parameters, number r2)
{
    return coulomb_terms(parameters, r2);
}

KERNEL_FUNCTION struct terms regularized_coulomb_terms(const number *parameters, number r2)
{
    const number eps = parameters[0];
    return coulomb_terms(parameters, r2 + eps * eps);
}

#endif
