/* The kernels' text as functions of vectors. */
#ifndef BLDTT_CPU_PRELUDE_H
#define BLDTT_CPU_PRELUDE_H

#include "elementary.h"

typedef vector number;
#define NUMBER(x) broadcast((real)(x))
#define TINY_SQUARE NUMBER(BY_PRECISION(0x1p-120, 0x1p-1020))
#define KERNEL_FUNCTION INLINE
#define RSQRT(x) rsqrt_to(x, FULL_BITS)
#define EXP exponential
#define SINCOS sine_and_cosine
#define IF_LESS if_less

#include "kernels/formula.h"
#include "kernels/formulas.h"

struct form_shape {
    int strengths, results, terms;
};

enum { MAX_TERMS = 5, MAX_FORM_STRENGTHS = 6, MAX_FORM_RESULTS = 8 };

/* Folds away where `form` is a constant. */
INLINE struct form_shape shape_of(enum form form)
{
#define AS_SHAPE(name, ...) {__VA_ARGS__},
    static const struct form_shape shapes[] = {EACH_FORM(AS_SHAPE)};
#undef AS_SHAPE
    return shapes[form];
}

typedef void form_function(struct terms terms, const vector *d, const vector *strengths,
                           vector *results);

#endif
