/* exp(-kappa r)/r and exp(-kappa r)/R. */
#ifndef BLDTT_KERNELS_FORMULAS_YUKAWA_H
#define BLDTT_KERNELS_FORMULAS_YUKAWA_H

#include "kernels/forms.h"

KERNEL_FUNCTION struct terms yukawa_terms(struct pair pair)
{
    const number kappa = pair.parameters[0], inverse = pair.inverse;
    const number value = EXP(-kappa * pair.r2 * inverse) * inverse;
    const number slope = -value * inverse * (kappa + inverse);
    return radial_terms(value, slope,
                        (kappa * (kappa * value) - NUMBER(3) * slope) * inverse * inverse);
}

/* At r = 0 the cusp has no derivatives, so only the softened pole's count. */
KERNEL_FUNCTION struct terms regularized_yukawa_terms(struct pair pair)
{
    const number kappa = pair.parameters[0], eps = pair.parameters[1], r2 = pair.r2;
    const number inverse = inverse_or_zero(pair);
    const number softened = RSQRT(r2 + eps * eps);
    const number value = EXP(-kappa * r2 * inverse) * softened;
    const number cusp = kappa * inverse, square = softened * softened, rate = cusp + square;
    return radial_terms(value, -value * rate,
                        value * rate * rate +
                            value * (cusp * inverse * inverse + NUMBER(2) * square * square));
}

#endif
