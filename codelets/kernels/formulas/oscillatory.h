/* sin(k r)/r. */
#ifndef BLDTT_KERNELS_FORMULAS_OSCILLATORY_H
#define BLDTT_KERNELS_FORMULAS_OSCILLATORY_H

#include "kernels/forms.h"

/* G'/r. Its two parts cancel where k r is small, so there it is Taylor's series. */
KERNEL_FUNCTION number oscillatory_slope(number k, number r2, number inverse, number sine,
                                         number cosine)
{
    const number x2 = k * k * r2;
    number series = NUMBER(-1.0 / 93405312000.0);
    series = series * x2 + NUMBER(1.0 / 518918400.0);
    series = series * x2 - NUMBER(1.0 / 3991680.0);
    series = series * x2 + NUMBER(1.0 / 45360.0);
    series = series * x2 - NUMBER(1.0 / 840.0);
    series = series * x2 + NUMBER(1.0 / 30.0);
    series = series * x2 - NUMBER(1.0 / 3.0);
    return IF_LESS(x2, NUMBER(0.25), k * k * k * series,
                   (k * cosine - sine * inverse) * (inverse * inverse));
}

KERNEL_FUNCTION struct terms oscillatory_terms(struct pair pair)
{
    const number k = pair.parameters[0], r2 = pair.r2;
    const number inverse = IF_LESS(r2, TINY_SQUARE, NUMBER(0), pair.inverse);
    number sine, cosine;
    SINCOS(k * (r2 * inverse), &sine, &cosine);
    return two_terms(IF_LESS(r2, TINY_SQUARE, k, sine * inverse),
                     oscillatory_slope(k, r2, inverse, sine, cosine));
}

#endif
