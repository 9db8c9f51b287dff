/* Wendland's (1 - s)^4 (4 s + 1), for s = r / radius below 1. */
#ifndef BLDTT_KERNELS_FORMULAS_WENDLAND_H
#define BLDTT_KERNELS_FORMULAS_WENDLAND_H

#include "kernels/forms.h"

KERNEL_FUNCTION struct terms wendland_terms(struct pair pair)
{
    const number rate = NUMBER(1) / pair.parameters[0], inverse = inverse_or_zero(pair);
    const number exact = rate * (pair.r2 * inverse),
                 s = IF_LESS(exact, NUMBER(1), exact, NUMBER(1));
    const number left = NUMBER(1) - s, square = left * left, bend = square * rate * rate;
    return radial_terms(square * square * (NUMBER(4) * s + NUMBER(1)), NUMBER(-20) * bend * left,
                        NUMBER(60) * bend * rate * inverse);
}

#endif
