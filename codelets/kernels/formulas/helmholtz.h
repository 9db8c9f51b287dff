/* exp(i k r)/r, with k = K + i DAMPING. */
#ifndef BLDTT_KERNELS_FORMULAS_HELMHOLTZ_H
#define BLDTT_KERNELS_FORMULAS_HELMHOLTZ_H

#include "oscillatory.h"

KERNEL_FUNCTION struct phasor wavenumber_squared(struct pair pair)
{
    const struct phasor k = phasor_of(pair.parameters[0], pair.parameters[1]);
    return times(k, k);
}

/* Helmholtz's equation gives slope n + 1 from the two before it. */
KERNEL_FUNCTION struct phasor next_slope(struct pair pair, int n, struct phasor before,
                                         struct phasor last)
{
    const number factor = NUMBER(2 * n + 1), scale = -pair.inverse * pair.inverse;
    const struct phasor sum = plus_product(phasor_of(factor * last.re, factor * last.im),
                                           wavenumber_squared(pair), before);
    return phasor_of(scale * sum.re, scale * sum.im);
}

KERNEL_FUNCTION struct terms helmholtz_terms(struct pair pair)
{
    const number k = pair.parameters[0], damping = pair.parameters[1];
    const number r2 = pair.r2, inverse = pair.inverse;
    number sine, cosine;
    SINCOS(k * (r2 * inverse), &sine, &cosine);
    struct phasor value = phasor_of(cosine * inverse, sine * inverse);
    struct phasor slope = phasor_of(-(value.re + k * sine) * (inverse * inverse),
                                    oscillatory_slope(k, r2, inverse, sine, cosine));
    if (!IS_ZERO(damping)) {
        const number decay = EXP(-damping * (r2 * inverse)), rate = damping * inverse;
        value = phasor_of(decay * value.re, decay * value.im);
        slope = phasor_of(decay * slope.re - rate * value.re, decay * slope.im - rate * value.im);
    }
    const struct phasor second = next_slope(pair, 1, value, slope);
    const struct phasor third = next_slope(pair, 2, slope, second);
    const struct terms terms = {
        {value.re, value.im, slope.re, slope.im, second.re, second.im, third.re, third.im}};
    return terms;
}

#define helmholtz_dipole_terms helmholtz_terms

KERNEL_FUNCTION struct terms maxwell_terms(struct pair pair)
{
    struct terms terms = helmholtz_terms(pair);
    const struct phasor curvature = times(wavenumber_squared(pair), phasor_at(terms.term, 0));
    terms.term[6] = curvature.re;
    terms.term[7] = curvature.im;
    return terms;
}

#endif
