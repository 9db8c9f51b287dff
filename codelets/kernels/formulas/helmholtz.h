/* exp(i k r)/r. */
#ifndef BLDTT_KERNELS_FORMULAS_HELMHOLTZ_H
#define BLDTT_KERNELS_FORMULAS_HELMHOLTZ_H

#include "oscillatory.h"

KERNEL_FUNCTION struct terms helmholtz_terms(struct pair pair)
{
    const number k = pair.parameters[0], r2 = pair.r2, inverse = pair.inverse;
    number sine, cosine;
    SINCOS(k * (r2 * inverse), &sine, &cosine);
    return terms_of(cosine * inverse, sine * inverse,
                    -(cosine * inverse + k * sine) * (inverse * inverse),
                    oscillatory_slope(k, r2, inverse, sine, cosine), NUMBER(0));
}

#endif
