/* The Rotne-Prager-Yamakawa mobility of equal spheres, at viscosity 1. */
#ifndef BLDTT_KERNELS_FORMULAS_RPY_H
#define BLDTT_KERNELS_FORMULAS_RPY_H

#include "stokeslet.h"

KERNEL_FUNCTION struct terms rpy_terms(struct pair pair)
{
    const number radius = pair.parameters[0], inverse = inverse_or_zero(pair);
    const number square = inverse * inverse, share = radius * radius * square;
    const number first = OVER_8_PI * inverse, third = first * square;
    const number self = OVER_8_PI * NUMBER(4.0 / 3) / radius;
    const number overlap = self * (NUMBER(3.0 / 32) / radius) * inverse;
    const number r2 = pair.r2, contact = NUMBER(4) * radius * radius;
    const struct terms terms = {
        {IF_LESS(r2, contact, self - NUMBER(3) * overlap * r2,
                 first + first * share * NUMBER(2.0 / 3)),
         IF_LESS(r2, contact, overlap, third - third * share * NUMBER(2)),
         IF_LESS(r2, contact, NUMBER(-3) * overlap, -third - third * share * NUMBER(2)),
         IF_LESS(r2, contact, -overlap, third * (NUMBER(10) * share - NUMBER(3))) * square}};
    return terms;
}

#endif
