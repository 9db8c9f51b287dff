/* Regularized Stokeslets and rotlets: Wang, Krasny and Tlupova, Eq. 7.1. */
#ifndef BLDTT_KERNELS_FORMULAS_STOKESLET_H
#define BLDTT_KERNELS_FORMULAS_STOKESLET_H

#include "kernels/forms.h"

/* The numerators are written in eps^2/R^2, which keeps the powers of 1/R low. */
KERNEL_FUNCTION struct terms stokeslet_terms(struct pair pair)
{
    const number eps2 = pair.parameters[0] * pair.parameters[0], inverse = RSQRT(pair.r2 + eps2);
    const number square = inverse * inverse, share = eps2 * square;
    const number first = NUMBER(0.039788735772973834) * inverse; /* 1/(8 pi R) */
    const number third = first * square;
    return terms_of(first + first * share, third, third * (NUMBER(1) + NUMBER(1.5) * share),
                    third * ((NUMBER(3.75) * share - NUMBER(0.75)) * share - NUMBER(0.5)),
                    third * square * (NUMBER(1.5) + NUMBER(3.75) * share));
}

#define stokeslet_rotlet_terms stokeslet_terms

#endif
