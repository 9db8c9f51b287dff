/* The Matern kernels of order 1/2, 3/2 and 5/2: a polynomial in s = sqrt(2 nu) r / length, times
 * exp(-s). */
#ifndef BLDTT_KERNELS_FORMULAS_MATERN_H
#define BLDTT_KERNELS_FORMULAS_MATERN_H

#include "kernels/forms.h"

/* Past exp(-s)'s underflow, its factor must not overflow. */
KERNEL_FUNCTION struct terms matern_terms(struct pair pair)
{
    const number nu = pair.parameters[0], one = NUMBER(1), inverse = inverse_or_zero(pair);
    const number root = IF_LESS(
        nu, one, one, IF_LESS(nu, NUMBER(2), NUMBER(1.7320508075688772), NUMBER(2.23606797749979)));
    const number rate = root / pair.parameters[1], exact = rate * (pair.r2 * inverse);
    const number s = IF_LESS(exact, NUMBER(1000), exact, NUMBER(1000));
    const number decay = EXP(-s), first = rate * decay, second = rate * first;
    if (IS_ZERO(nu - NUMBER(0.5)))
        return radial_terms(decay, -first * inverse,
                            first * inverse * (one + s) * inverse * inverse);
    if (IS_ZERO(nu - NUMBER(1.5)))
        return radial_terms(decay + s * decay, -second, second * rate * inverse);
    const number third = second * NUMBER(1.0 / 3);
    return radial_terms(decay * (one + s + s * s * NUMBER(1.0 / 3)), -third * (one + s),
                        third * rate * rate);
}

#endif
