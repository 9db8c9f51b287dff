/* How a kernel's radial terms act on the strengths.
 *
 * This text and the kernels' own compile as vectorised C, as CUDA and as OpenCL C. A back end first
 * defines:
 *   number               a float or a double, or a vector of them
 *   NUMBER(x)            the constant x as a number
 *   TINY_SQUARE          a number just above underflow
 *   KERNEL_FUNCTION      what makes a function local and inlined
 *   RSQRT(x)             for positive, normal x
 *   EXP(x)               for x <= 0
 *   SINCOS(x, &s, &c)
 *   IF_LESS(a, b, x, y)  a < b ? x : y
 *
 * A kernel is NAME_terms(pair) and a form. NAME_form(terms, d, strength, result) adds one
 * pair's share to `result`, with d = target - source. The terms that only gradients use come last,
 * and cost nothing once a caller that ignores them is inlined. */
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

KERNEL_FUNCTION struct terms terms_of(number a, number b, number c, number d, number e)
{
    const struct terms terms = {{a, b, c, d, e}};
    return terms;
}

KERNEL_FUNCTION struct terms two_terms(number a, number b)
{
    return terms_of(a, b, NUMBER(0), NUMBER(0), NUMBER(0));
}

KERNEL_FUNCTION number inner_product(const number *a, const number *b)
{
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

KERNEL_FUNCTION void add_multiple(number factor, const number *a, number *sum)
{
    sum[0] += factor * a[0];
    sum[1] += factor * a[1];
    sum[2] += factor * a[2];
}

KERNEL_FUNCTION void add_cross_product(number factor, const number *a, const number *b, number *sum)
{
    const number x = factor * b[0], y = factor * b[1], z = factor * b[2];
    sum[0] = sum[0] + a[1] * z - a[2] * y;
    sum[1] = sum[1] + a[2] * x - a[0] * z;
    sum[2] = sum[2] + a[0] * y - a[1] * x;
}

/* Terms: G and G'/r. */
KERNEL_FUNCTION void scalar_form(struct terms t, const number *d, const number *q, number *result)
{
    (void)d;
    result[0] += t.term[0] * q[0];
}

KERNEL_FUNCTION void scalar_gradient_form(struct terms t, const number *d, const number *q,
                                          number *result)
{
    scalar_form(t, d, q, result);
    add_multiple(t.term[1] * q[0], d, result + 1);
}

/* Terms: the real and imaginary parts of G, then those of G'/r. */
KERNEL_FUNCTION void phasor_form(struct terms t, const number *d, const number *q, number *result)
{
    (void)d;
    result[0] = result[0] + t.term[0] * q[0] - t.term[1] * q[1];
    result[1] = result[1] + t.term[0] * q[1] + t.term[1] * q[0];
}

KERNEL_FUNCTION void phasor_gradient_form(struct terms t, const number *d, const number *q,
                                          number *result)
{
    result[0] = result[0] + t.term[0] * q[0] - t.term[1] * q[1];
    result[4] = result[4] + t.term[0] * q[1] + t.term[1] * q[0];
    add_multiple(t.term[2] * q[0] - t.term[3] * q[1], d, result + 1);
    add_multiple(t.term[2] * q[1] + t.term[3] * q[0], d, result + 5);
}

/* Terms: G, G'/r and (G'/r)'/r of a charge, whose derivative at the source is the dipole's. */
KERNEL_FUNCTION void dipole_form(struct terms t, const number *d, const number *q, number *result)
{
    result[0] = result[0] + t.term[0] * q[0] - t.term[1] * inner_product(q + 1, d);
}

KERNEL_FUNCTION void dipole_gradient_form(struct terms t, const number *d, const number *q,
                                          number *result)
{
    dipole_form(t, d, q, result);
    add_multiple(t.term[1] * q[0] - t.term[2] * inner_product(q + 1, d), d, result + 1);
    add_multiple(-t.term[1], q + 1, result + 1);
}

/* Term: the factor of a x d. */
KERNEL_FUNCTION void swirl_form(struct terms t, const number *d, const number *a, number *result)
{
    add_cross_product(t.term[0], a, d, result);
}

/* Terms: H1 and H2 of Wang, Krasny and Tlupova, Eq. 7.2. */
KERNEL_FUNCTION void force_form(struct terms t, const number *d, const number *f, number *result)
{
    add_multiple(t.term[0], f, result);
    add_multiple(t.term[1] * inner_product(f, d), d, result);
}

/* Terms: H1, H2, Q/2, D1/4 and D2/4 of their Eq. 7.3. */
KERNEL_FUNCTION void force_torque_form(struct terms t, const number *d, const number *f,
                                       number *result)
{
    const number *torque = f + 3;
    force_form(t, d, f, result);
    add_cross_product(t.term[2], torque, d, result);
    force_form(two_terms(t.term[3], t.term[4]), d, torque, result + 3);
    add_cross_product(t.term[2], f, d, result + 3);
}

#endif
