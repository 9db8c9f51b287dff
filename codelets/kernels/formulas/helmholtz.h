/* exp(i k r)/r. */
#ifndef BLDTT_KERNELS_FORMULAS_HELMHOLTZ_H
#define BLDTT_KERNELS_FORMULAS_HELMHOLTZ_H

#include "oscillatory.h"

KERNEL_FUNCTION struct terms helmholtz_terms_from_inverse(const number *parameters, number r2,
                                                          number inverse)
{
    const number k = parameters[0];
    number sine, cosine;
    SINCOS(k * (r2 * inverse), &sine, &cosine);
    return terms_of(cosine * inverse, sine * inverse,
                    -(cosine * inverse + k * sine) * (inverse * inverse),
                    oscillatory_slope(k, r2, inverse, sine, cosine), NUMBER(0));
}

KERNEL_FUNCTION struct terms helmholtz_terms(const number *parameters, number r2)
{
    return helmholtz_terms_from_inverse(parameters, r2, RSQRT(r2));
}

#endif
