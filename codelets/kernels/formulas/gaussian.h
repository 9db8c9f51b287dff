/* exp(-r^2/delta) and r^2 exp(-r^2/delta). */
#ifndef BLDTT_KERNELS_FORMULAS_GAUSSIAN_H
#define BLDTT_KERNELS_FORMULAS_GAUSSIAN_H

#include "kernels/forms.h"

KERNEL_FUNCTION struct terms gaussian_terms(struct pair pair)
{
    const number rate = NUMBER(-1) / pair.parameters[0], value = EXP(rate * pair.r2);
    const number slope = NUMBER(2) * rate * value;
    return radial_terms(value, slope, NUMBER(2) * rate * slope);
}

KERNEL_FUNCTION struct terms gaussian_r2_terms(struct pair pair)
{
    const struct terms bell = gaussian_terms(pair);
    return radial_terms(pair.r2 * bell.term[0], NUMBER(2) * bell.term[0] + pair.r2 * bell.term[1],
                        NUMBER(4) * bell.term[1] + pair.r2 * bell.term[2]);
}

#endif
