/* sin(k r)/r. */
#ifndef BLDTT_KERNELS_FORMULAS_OSCILLATORY_H
#define BLDTT_KERNELS_FORMULAS_OSCILLATORY_H

#include "kernels/forms.h"

/* Taylor's series of the spherical Bessel function j_n(x), over its first term, up to x^(2 last).
 */
KERNEL_FUNCTION number bessel_series(int n, int last, number x2)
{
    double coefficient = 1;
    UNROLLED
    for (int m = 1; m <= last; m++)
        coefficient /= -2 * m * (2 * (n + m) + 1);
    number series = NUMBER(coefficient);
    UNROLLED
    for (int m = last; m > 0; m--) {
        coefficient *= -2 * m * (2 * (n + m) + 1);
        series = series * x2 + NUMBER(m > 1 ? coefficient : 1);
    }
    return series;
}

/* G'/r, and the slope of that. The parts of each cancel where k r is small. */
KERNEL_FUNCTION number oscillatory_slope(number k, number r2, number inverse, number sine,
                                         number cosine)
{
    const number x2 = k * k * r2;
    return IF_LESS(x2, NUMBER(1), k * k * k * NUMBER(-1.0 / 3) * bessel_series(1, 8, x2),
                   (k * cosine - sine * inverse) * (inverse * inverse));
}

KERNEL_FUNCTION number oscillatory_second(number k, number r2, number inverse, number value,
                                          number slope)
{
    const number k2 = k * k, x2 = k2 * r2;
    return IF_LESS(x2, NUMBER(4), k2 * k2 * k * NUMBER(1.0 / 15) * bessel_series(2, 11, x2),
                   -(NUMBER(3) * slope + k2 * value) * (inverse * inverse));
}

KERNEL_FUNCTION struct terms oscillatory_terms(struct pair pair)
{
    const number k = pair.parameters[0], r2 = pair.r2;
    const number inverse = inverse_or_zero(pair);
    number sine, cosine;
    SINCOS(k * (r2 * inverse), &sine, &cosine);
    const number value = IF_LESS(r2, TINY_SQUARE, k, sine * inverse);
    const number slope = oscillatory_slope(k, r2, inverse, sine, cosine);
    return radial_terms(value, slope, oscillatory_second(k, r2, inverse, value, slope));
}

#endif
