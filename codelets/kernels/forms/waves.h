/* Forms with complex strengths and results. Their terms are the real and the imaginary parts of G
 * and of its successive slopes. Part of forms.h. */

struct phasor {
    number re, im;
};

KERNEL_FUNCTION struct phasor phasor_of(number re, number im)
{
    const struct phasor z = {re, im};
    return z;
}

KERNEL_FUNCTION struct phasor phasor_at(const number *parts, int index)
{
    return phasor_of(parts[index + index], parts[index + index + 1]);
}

KERNEL_FUNCTION struct phasor times(struct phasor a, struct phasor b)
{
    return phasor_of(a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re);
}

KERNEL_FUNCTION struct phasor plus_product(struct phasor sum, struct phasor a, struct phasor b)
{
    return phasor_of(sum.re + a.re * b.re - a.im * b.im, sum.im + a.re * b.im + a.im * b.re);
}

KERNEL_FUNCTION struct phasor opposite(struct phasor z)
{
    return phasor_of(-z.re, -z.im);
}

/* The imaginary part of the result lies `stride` after the real one. */
KERNEL_FUNCTION void add_product(struct phasor a, struct phasor b, number *result, int stride)
{
    const struct phasor sum = plus_product(phasor_of(result[0], result[stride]), a, b);
    result[0] = sum.re;
    result[stride] = sum.im;
}

/* Of a complex vector and d: the inner product, and a component of d x v. */
KERNEL_FUNCTION struct phasor along_d(const number *v, const number *d)
{
    return phasor_of(v[0] * d[0] + v[2] * d[1] + v[4] * d[2],
                     v[1] * d[0] + v[3] * d[1] + v[5] * d[2]);
}

KERNEL_FUNCTION struct phasor across_d(const number *v, const number *d, int axis)
{
    const int b = (axis + 1) % 3, c = (axis + 2) % 3;
    return phasor_of(d[b] * phasor_at(v, c).re - d[c] * phasor_at(v, b).re,
                     d[b] * phasor_at(v, c).im - d[c] * phasor_at(v, b).im);
}

KERNEL_FUNCTION void add_wave_derivatives(int order, struct phasor slope, struct phasor second,
                                          const number *d, number *result)
{
    add_derivatives(order, slope.re, second.re, d, result);
    add_derivatives(order, slope.im, second.im, d, result + WITH_DERIVATIVES(order));
}

KERNEL_FUNCTION void add_phasor(int order, struct terms t, const number *d, const number *q,
                                number *result)
{
    const struct phasor charge = phasor_at(q, 0);
    add_product(phasor_at(t.term, 0), charge, result, WITH_DERIVATIVES(order));
    add_wave_derivatives(order, times(phasor_at(t.term, 1), charge),
                         times(phasor_at(t.term, 2), charge), d, result);
}

KERNEL_FUNCTION void add_phasor_dipole(int order, struct terms t, const number *d, const number *q,
                                       number *result)
{
    const int stride = WITH_DERIVATIVES(order);
    const struct phasor charge = phasor_at(q, 0), against = opposite(along_d(q + 2, d));
    const struct phasor slope = phasor_at(t.term, 1), second = phasor_at(t.term, 2);
    add_product(phasor_at(t.term, 0), charge, result, stride);
    add_product(slope, against, result, stride);
    add_wave_derivatives(order, plus_product(times(slope, charge), second, against),
                         plus_product(times(second, charge), phasor_at(t.term, 3), against), d,
                         result);
    number with_value[2][3], with_slope[2][3];
    UNROLLED
    for (int a = 0; a < 3; a++) {
        const struct phasor p = opposite(phasor_at(q, 1 + a));
        with_value[0][a] = times(slope, p).re;
        with_value[1][a] = times(slope, p).im;
        with_slope[0][a] = times(second, p).re;
        with_slope[1][a] = times(second, p).im;
    }
    add_dipole_derivatives(order, with_value[0], with_slope[0], d, result);
    add_dipole_derivatives(order, with_value[1], with_slope[1], d, result + stride);
}

/* E = G j + curl(G m) + grad(G rho), then its curl and its divergence. The last term is k^2 G. */
KERNEL_FUNCTION void add_maxwell(int order, struct terms t, const number *d, const number *q,
                                 number *result)
{
    (void)order;
    const number *j = q, *m = q + 6;
    const struct phasor value = phasor_at(t.term, 0), slope = phasor_at(t.term, 1);
    const struct phasor curvature = phasor_at(t.term, 3), charge = phasor_at(q, 6);
    const struct phasor radial = times(phasor_at(t.term, 2), along_d(m, d));
    const struct phasor parallel = phasor_of(slope.re + curvature.re, slope.im + curvature.im);
    add_multiple(radial.re, d, result + 6, 2);
    add_multiple(radial.im, d, result + 7, 2);
    UNROLLED
    for (int a = 0; a < 3; a++) {
        const struct phasor turned = across_d(m, d, a);
        number *field = result + a + a;
        add_product(value, phasor_at(j, a), field, 1);
        add_product(slope, phasor_of(turned.re + charge.re * d[a], turned.im + charge.im * d[a]),
                    field, 1);
        add_product(slope, across_d(j, d, a), field + 6, 1);
        add_product(parallel, phasor_at(m, a), field + 6, 1);
    }
    add_product(slope, along_d(j, d), result + 12, 1);
    add_product(curvature, opposite(charge), result + 12, 1);
}
