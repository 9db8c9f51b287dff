/* The potential of a mass with the density of a cubic spline, which is 1/r beyond its radius. */
#ifndef BLDTT_KERNELS_FORMULAS_SPLINE_H
#define BLDTT_KERNELS_FORMULAS_SPLINE_H

#include "coulomb.h"

/* The outer half is written in 1 - s, since its polynomial in s cancels. */
KERNEL_FUNCTION struct terms spline_coulomb_terms(struct pair pair)
{
    const number radius = pair.parameters[0], r2 = pair.r2, inverse = pair.inverse;
    if (!ANY_LESS(r2, radius * radius))
        return coulomb_terms_from_inverse(inverse);
    const number one = NUMBER(1), rate = one / radius, square = inverse * inverse;
    const number s = IF_LESS(r2, radius * radius, rate * (r2 * inverse), one);
    const number left = one - s, cube = left * left * left, fourth = cube * left;
    const number share = one - NUMBER(16.0 / 15) * fourth * left * (s + s + one);
    const number mass = share - NUMBER(3.2) * s * fourth * (NUMBER(4) * s + one);
    const number bend = NUMBER(3) * mass - NUMBER(64) * s * s * s * cube;

    const number s2 = s * s, half = NUMBER(0.5), rate3 = rate * rate * rate;
    const number value =
        NUMBER(2.8) + s2 * (s2 * (NUMBER(9.6) - NUMBER(6.4) * s) - NUMBER(16.0 / 3));
    const number slope = s2 * (NUMBER(38.4) - NUMBER(32) * s) - NUMBER(32.0 / 3);
    const number second = NUMBER(76.8) - NUMBER(96) * s;
    return radial_terms(
        IF_LESS(s, half, value * rate, share * inverse),
        IF_LESS(s, half, slope * rate3, -mass * inverse * square),
        IF_LESS(s, half, second * rate3 * rate * rate, bend * inverse * square * square));
}

#endif
