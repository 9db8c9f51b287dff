/* Forms with one real result. Their terms are G and its successive slopes. Part of forms.h. */

/* Those of a function of r, given its two slopes. */
KERNEL_FUNCTION void add_derivatives(int order, number slope, number second, const number *d,
                                     number *result)
{
    if (order > 0)
        add_multiple(slope, d, result + 1, 1);
    if (order < 2)
        return;
    const number scaled[3] = {second * d[0], second * d[1], second * d[2]};
    UNROLLED
    for (int a = 0; a < 3; a++) {
        result[4 + a] += slope + scaled[a] * d[a];
        result[7 + a] += scaled[a / 2] * d[a ? 2 : 1];
    }
}

/* What the derivatives of (p . d) H have beyond those of a function of r: given p times H, and p
 * times the slope of H. */
KERNEL_FUNCTION void add_dipole_derivatives(int order, const number *with_value,
                                            const number *with_slope, const number *d,
                                            number *result)
{
    UNROLLED
    for (int a = 0; a < 3; a++) {
        const int i = a / 2, j = a ? 2 : 1;
        if (order > 0)
            result[1 + a] += with_value[a];
        if (order > 1) {
            result[4 + a] += with_slope[a] * (d[a] + d[a]);
            result[7 + a] = result[7 + a] + with_slope[i] * d[j] + with_slope[j] * d[i];
        }
    }
}

KERNEL_FUNCTION void add_scalar(int order, struct terms t, const number *d, const number *q,
                                number *result)
{
    result[0] += t.term[0] * q[0];
    add_derivatives(order, t.term[1] * q[0], t.term[2] * q[0], d, result);
}

/* A dipole's kernel is the derivative of a charge's at the source. */
KERNEL_FUNCTION void add_dipole(int order, struct terms t, const number *d, const number *q,
                                number *result)
{
    const number *p = q + 1, along = inner_product(p, d);
    const number with_value[3] = {-t.term[1] * p[0], -t.term[1] * p[1], -t.term[1] * p[2]};
    const number with_slope[3] = {-t.term[2] * p[0], -t.term[2] * p[1], -t.term[2] * p[2]};
    result[0] = result[0] + t.term[0] * q[0] - t.term[1] * along;
    add_derivatives(order, t.term[1] * q[0] - t.term[2] * along,
                    t.term[2] * q[0] - t.term[3] * along, d, result);
    add_dipole_derivatives(order, with_value, with_slope, d, result);
}
