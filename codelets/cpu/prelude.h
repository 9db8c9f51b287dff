/* The kernels' text as functions of vectors. */
#ifndef BLDTT_CPU_PRELUDE_H
#define BLDTT_CPU_PRELUDE_H

#include "elementary.h"

typedef vector number;
#define NUMBER(x) broadcast((real)(x))
#define TINY_SQUARE NUMBER(BY_PRECISION(0x1p-120, 0x1p-1020))
#define KERNEL_FUNCTION INLINE
#define RSQRT inverse_root
#define EXP exponential
#define SINCOS sine_and_cosine
#define IF_LESS if_less
#define ANY_LESS(a, b) (lanes_less(a, b) != 0)
#define IS_ZERO(parameter) ((parameter)[0] == 0)
#define UNROLLED UNROLL

#include "kernel_formulas.h"
#include "kernels/formula.h"

typedef void form_function(struct terms terms, const vector *d, const vector *strengths,
                           vector *results);

#endif
