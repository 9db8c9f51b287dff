/* Forms whose results are velocities, with a gradient at most. Part of forms.h. */

/* Each of these three adds to the gradients alone, of a vector whose components are 4 apart. This
 * one gives component i the gradient a[i] b. */
KERNEL_FUNCTION void add_dyad(const number *a, const number *b, number *velocity)
{
    UNROLLED
    for (int i = 0; i < 3; i++, velocity += 4)
        add_multiple(a[i], b, velocity + 1, 1);
}

/* That of rate d. */
KERNEL_FUNCTION void add_dilation(number rate, number *velocity)
{
    velocity[1] += rate;
    velocity[6] += rate;
    velocity[11] += rate;
}

/* That of rate (a x d). */
KERNEL_FUNCTION void add_rotation(number rate, const number *a, number *velocity)
{
    UNROLLED
    for (int i = 0; i < 3; i++, velocity += 4) {
        velocity[1 + (i + 2) % 3] += rate * a[(i + 1) % 3];
        velocity[1 + (i + 1) % 3] -= rate * a[(i + 2) % 3];
    }
}

/* T (a x d) */
KERNEL_FUNCTION void add_vortex(int order, number value, number slope, const number *d,
                                const number *a, number *result)
{
    add_cross_product(value, a, d, result, WITH_DERIVATIVES(order));
    if (order == 0)
        return;
    number turned[3] = {NUMBER(0), NUMBER(0), NUMBER(0)};
    add_cross_product(slope, a, d, turned, 1);
    add_dyad(turned, d, result);
    add_rotation(value, a, result);
}

/* H1 f + H2 (f . d) d, given H1 and H2, and their slopes. */
KERNEL_FUNCTION void add_jet(int order, const number *h, const number *slopes, const number *d,
                             const number *f, number *result)
{
    const number along = inner_product(f, d);
    add_multiple(h[0], f, result, WITH_DERIVATIVES(order));
    add_multiple(h[1] * along, d, result, WITH_DERIVATIVES(order));
    if (order == 0)
        return;
    number radial[3] = {slopes[0] * f[0], slopes[0] * f[1], slopes[0] * f[2]};
    const number scaled[3] = {h[1] * d[0], h[1] * d[1], h[1] * d[2]};
    add_multiple(slopes[1] * along, d, radial, 1);
    add_dyad(radial, d, result);
    add_dyad(scaled, f, result);
    add_dilation(h[1] * along, result);
}

/* Terms: the factor of a x d, and its slope. */
KERNEL_FUNCTION void add_swirl(int order, struct terms t, const number *d, const number *a,
                               number *result)
{
    add_vortex(order, t.term[0], t.term[1], d, a, result);
}

/* Terms: H1 and H2 of Wang, Krasny and Tlupova, Eq. 7.2, and their slopes. */
KERNEL_FUNCTION void add_force(int order, struct terms t, const number *d, const number *f,
                               number *result)
{
    add_jet(order, t.term, t.term + 2, d, f, result);
}

/* Terms: H1, H2, Q/2, D1/4 and D2/4 of their Eq. 7.3, and the slopes of those. */
KERNEL_FUNCTION void add_force_torque(int order, struct terms t, const number *d, const number *f,
                                      number *result)
{
    const number *torque = f + 3, *slopes = t.term + 5;
    number *spin = result + (order ? 12 : 3);
    add_jet(order, t.term, slopes, d, f, result);
    add_vortex(order, t.term[2], slopes[2], d, torque, result);
    add_jet(order, t.term + 3, slopes + 3, d, torque, spin);
    add_vortex(order, t.term[2], slopes[2], d, f, spin);
}

/* A force, a stresslet and a torque give a velocity and a pressure. Terms: 1/(8 pi r), and its
 * successive slopes. */
KERNEL_FUNCTION void add_stokes(int order, struct terms t, const number *d, const number *f,
                                number *result)
{
    const number *s = f + 3, *torque = f + 9, trace = s[0] + s[1] + s[2];
    const number strained[3] = {s[0] * d[0] + s[3] * d[1] + s[4] * d[2],
                                s[3] * d[0] + s[1] * d[1] + s[5] * d[2],
                                s[4] * d[0] + s[5] * d[1] + s[2] * d[2]};
    const number along = inner_product(f, d), stretch = NUMBER(2) * inner_product(strained, d);
    const number outward = t.term[2] * stretch - t.term[1] * along;
    number *pressure = result + (order ? 12 : 3);
    add_multiple(t.term[0], f, result, WITH_DERIVATIVES(order));
    add_multiple(outward, d, result, WITH_DERIVATIVES(order));
    add_vortex(order, -t.term[1], -t.term[2], d, torque, result);
    pressure[0] += NUMBER(2) * (outward + NUMBER(2) * t.term[1] * trace);
    if (order == 0)
        return;
    const number falling[3] = {t.term[1] * f[0], t.term[1] * f[1], t.term[1] * f[2]};
    number of_outward[3] = {-falling[0], -falling[1], -falling[2]};
    add_multiple(NUMBER(4) * t.term[2], strained, of_outward, 1);
    add_multiple(t.term[3] * stretch - t.term[2] * along, d, of_outward, 1);
    add_dyad(falling, d, result);
    add_dyad(d, of_outward, result);
    add_dilation(outward, result);
    add_multiple(NUMBER(2), of_outward, pressure + 1, 1);
    add_multiple(NUMBER(4) * t.term[2] * trace, d, pressure + 1, 1);
}
