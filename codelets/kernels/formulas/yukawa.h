/* exp(-kappa r)/r and exp(-kappa r)/R. */
#ifndef BLDTT_KERNELS_FORMULAS_YUKAWA_H
#define BLDTT_KERNELS_FORMULAS_YUKAWA_H

#include "kernels/forms.h"

KERNEL_FUNCTION struct terms yukawa_terms_from_inverse(const number *parameters, number r2,
                                                       number inverse)
{
    const number kappa = parameters[0];
    const number value = EXP(-kappa * r2 * inverse) * inverse;
    return two_terms(value, -value * inverse * (kappa + inverse));
}

KERNEL_FUNCTION struct terms yukawa_terms(const number *parameters, number r2)
{
    return yukawa_terms_from_inverse(parameters, r2, RSQRT(r2));
}

/* The cusp at r = 0 has no gradient; it counts as 0, the mean over all directions. */
KERNEL_FUNCTION struct terms regularized_yukawa_terms_from_inverse(const number *parameters,
                                                                   number r2, number inverse)
{
    const number kappa = parameters[0], eps = parameters[1];
    inverse = IF_LESS(r2, TINY_SQUARE, NUMBER(0), inverse);
    const number softened = RSQRT(r2 + eps * eps);
    const number value = EXP(-kappa * r2 * inverse) * softened;
    return two_terms(value, -value * (kappa * inverse + softened * softened));
}

KERNEL_FUNCTION struct terms regularized_yukawa_terms(const number *parameters, number r2)
{
    return regularized_yukawa_terms_from_inverse(parameters, r2, RSQRT(r2));
}

#endif
