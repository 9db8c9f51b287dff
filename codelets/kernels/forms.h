/* How a kernel's radial terms act on the strengths.
 *
 * This text and the kernels' own compile as vectorised C, as CUDA and as OpenCL C. A back end first
 * defines:
 *   number               a float or a double, or a vector of them
 *   NUMBER(x)            the constant x as a number
 *   TINY_SQUARE          a number just above underflow
 *   KERNEL_FUNCTION      what makes a function local and inlined
 *   UNROLLED             what unrolls the next loop
 *   RSQRT(x)             for positive, normal x
 *   EXP(x)               for x <= 0
 *   SINCOS(x, &s, &c)
 *   IF_LESS(a, b, x, y)  a < b ? x : y
 *   ANY_LESS(a, b)       as a condition: whether a < b for any of the pairs in hand
 *   IS_ZERO(parameter)   as a condition, since a parameter is the same for all pairs
 *
 * A kernel is NAME_terms(pair) and a form. add_FORM(order, terms, d, strength, result) adds one
 * pair's share to `result`, with d = target - source. Each result is followed by its derivatives up
 * to `order`, which is a constant.
 *
 * The slope of a term G is G'/r, so that its gradient is the slope times d. The terms that only
 * derivatives use come last, and cost nothing once a caller that ignores them is inlined. */
#ifndef BLDTT_KERNELS_FORMS_H
#define BLDTT_KERNELS_FORMS_H

#include "table.h"

/* `inverse` is 1/r. A root followed by an exponential or a sine is a longer chain than a processor
 * can overlap, so it is started early. It costs nothing to a kernel that ignores it. */
struct pair {
    const number *parameters;
    number r2, inverse;
};

struct terms {
    number term[MAX_TERMS];
};

/* A function, its slope, and the slope of that. */
KERNEL_FUNCTION struct terms radial_terms(number value, number slope, number second)
{
    const struct terms terms = {{value, slope, second}};
    return terms;
}

/* For a kernel that is finite at r = 0, where its terms in 1/r are left out. */
KERNEL_FUNCTION number inverse_or_zero(struct pair pair)
{
    return IF_LESS(pair.r2, TINY_SQUARE, NUMBER(0), pair.inverse);
}

KERNEL_FUNCTION number inner_product(const number *a, const number *b)
{
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

/* The components of `sum` are `stride` apart. */
KERNEL_FUNCTION void add_multiple(number factor, const number *a, number *sum, int stride)
{
    UNROLLED
    for (int i = 0; i < 3; i++, sum += stride)
        *sum += factor * a[i];
}

KERNEL_FUNCTION void add_cross_product(number factor, const number *a, const number *b, number *sum,
                                       int stride)
{
    const number scaled[3] = {factor * b[0], factor * b[1], factor * b[2]};
    UNROLLED
    for (int i = 0; i < 3; i++, sum += stride)
        *sum = *sum + a[(i + 1) % 3] * scaled[(i + 2) % 3] - a[(i + 2) % 3] * scaled[(i + 1) % 3];
}

#include "forms/flows.h"
#include "forms/potentials.h"
#include "forms/waves.h"

#define AS_DERIVED_FORM(name, term_count, base, order)                                             \
    KERNEL_FUNCTION void name##_form(struct terms t, const number *d, const number *strength,      \
                                     number *result)                                               \
    {                                                                                              \
        add_##base(order, t, d, strength, result);                                                 \
    }
#define AS_PLAIN_FORM(name, ...) AS_DERIVED_FORM(name, 0, name, 0)
DECLARE_FORMS(AS_PLAIN_FORM, AS_DERIVED_FORM)

#endif
