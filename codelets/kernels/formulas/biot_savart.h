/* (a x d)/R^3. */
#ifndef BLDTT_KERNELS_FORMULAS_BIOT_SAVART_H
#define BLDTT_KERNELS_FORMULAS_BIOT_SAVART_H

#include "kernels/forms.h"

KERNEL_FUNCTION struct terms biot_savart_terms(struct pair pair)
{
    const number eps = pair.parameters[0], inverse = RSQRT(pair.r2 + eps * eps);
    const number square = inverse * inverse, cube = square * inverse;
    return radial_terms(cube, NUMBER(-3) * cube * square, NUMBER(0));
}

#endif
