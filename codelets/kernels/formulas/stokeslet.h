/* Stokes flow. The regularized Stokeslets and rotlets are those of Wang, Krasny and Tlupova,
 * Eq. 7.1. */
#ifndef BLDTT_KERNELS_FORMULAS_STOKESLET_H
#define BLDTT_KERNELS_FORMULAS_STOKESLET_H

#include "coulomb.h"

#define OVER_8_PI NUMBER(0.039788735772973834)

/* The numerators are written in eps^2/R^2, which keeps the powers of 1/R low. */
KERNEL_FUNCTION struct terms stokeslet_rotlet_terms(struct pair pair)
{
    const number eps2 = pair.parameters[0] * pair.parameters[0], inverse = RSQRT(pair.r2 + eps2);
    const number square = inverse * inverse, share = eps2 * square;
    const number first = OVER_8_PI * inverse, third = first * square, fifth = third * square;
    const struct terms terms = {
        {first + first * share, third, third * (NUMBER(1) + NUMBER(1.5) * share),
         third * ((NUMBER(3.75) * share - NUMBER(0.75)) * share - NUMBER(0.5)),
         fifth * (NUMBER(1.5) + NUMBER(3.75) * share), -third * (NUMBER(1) + NUMBER(3) * share),
         NUMBER(-3) * fifth, -fifth * (NUMBER(3) + NUMBER(7.5) * share),
         fifth * ((NUMBER(3.75) - NUMBER(26.25) * share) * share + NUMBER(1.5)),
         -fifth * square * (NUMBER(7.5) + NUMBER(26.25) * share)}};
    return terms;
}

KERNEL_FUNCTION struct terms stokeslet_terms(struct pair pair)
{
    const struct terms all = stokeslet_rotlet_terms(pair);
    const struct terms terms = {{all.term[0], all.term[1], all.term[5], all.term[6]}};
    return terms;
}

KERNEL_FUNCTION struct terms stokes_terms(struct pair pair)
{
    return pole_terms(OVER_8_PI * pair.inverse, pair.inverse);
}

#endif
