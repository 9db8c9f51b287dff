/* exp(-kappa r)/r and exp(-kappa r)/R. */
#ifndef BLDTT_KERNELS_FORMULAS_YUKAWA_H
#define BLDTT_KERNELS_FORMULAS_YUKAWA_H

#include "kernels/forms.h"

KERNEL_FUNCTION struct terms yukawa_terms(struct pair pair)
{
    const number kappa = pair.parameters[0], inverse = pair.inverse;
    const number value = EXP(-kappa * pair.r2 * inverse) * inverse;
    return two_terms(value, -value * inverse * (kappa + inverse));
}

/* The cusp at r = 0 has no gradient; it counts as 0, the mean over all directions. */
KERNEL_FUNCTION struct terms regularized_yukawa_terms(struct pair pair)
{
    const number kappa = pair.parameters[0], eps = pair.parameters[1], r2 = pair.r2;
    const number inverse = IF_LESS(r2, TINY_SQUARE, NUMBER(0), pair.inverse);
    const number softened = RSQRT(r2 + eps * eps);
    const number value = EXP(-kappa * r2 * inverse) * softened;
    return two_terms(value, -value * (kappa * inverse + softened * softened));
}

#endif
