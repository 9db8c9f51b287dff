#include "harmonics/basis.h"

#include <math.h>
#include <stdlib.h>

void basis_ratios(double complex k, int count, double *ratios)
{
    double complex growth = 1 - I * k; /* h_n / h_(n - 1) */
    ratios[0] = 1;
    for (int n = 1; n < count; n++) {
        ratios[n] = 1 / cabs(growth);
        growth = 1 - k * k / ((4.0 * n * n - 1) * growth);
    }
}

static double complex bessel_series(int n, double complex zz)
{
    double complex sum = 1, term = 1;
    for (int j = 1; cabs(term) > 0x1p-60; j++)
        sum += term *= -zz / (2.0 * j * (2 * (n + j) + 1));
    return sum;
}

/* Downward, from a degree so high that the series hardly cancels. */
void basis_bessel(double complex z, int count, double complex *values)
{
    const double complex zz = z * z;
    const int top = count + (int)(cabs(zz) / 2);
    double complex above = bessel_series(top + 1, zz), own = bessel_series(top, zz);
    for (int n = top; n > 0; n--) {
        const double complex below = own - zz * above / ((2.0 * n + 1) * (2 * n + 3));
        above = own;
        own = below;
        if (n <= count)
            values[n - 1] = own;
    }
}

void basis_legendre_steps(int order, struct legendre_step *steps)
{
    double sectoral = 1;
    for (int m = 0; m <= order; m++) {
        sectoral *= m > 1 ? sqrt((2.0 * m - 1) / (2 * m)) : 1;
        double norm = sectoral;
        for (int n = m; n <= order; n++) {
            norm *= n > m ? (2 * n - 1) / sqrt(n * n - m * m) : 1;
            const double older = ((n - 1.0) * (n - 1) - m * m) / ((2 * n - 1) * (2 * n - 3));
            steps[harmonic_slot(n, m)] = (struct legendre_step){older, norm};
        }
    }
}

unsigned basis_parity(int n, int m)
{
    return (abs(m) + (m < 0)) % 2 | (m < 0) << 1 | (n + abs(m)) % 2 << 2;
}

/* The factor of degree n + rise and order `to` in the derivative of exp(i m phi)'s wave: along z if
 * the order stays, or else along x + i y or x - i y. */
static double ladder(int n, int m, int rise, int to)
{
    const double a = n + m, b = n - m, spread = (2.0 * n + 1) * (2 * n + 3);
    if (to == m)
        return rise < 0 ? sqrt(a * b) : -sqrt((a + 1) * (b + 1)) / spread;
    if (to > m)
        return rise < 0 ? -sqrt(b * (b - 1)) : -sqrt((a + 1) * (a + 2)) / spread;
    return rise < 0 ? sqrt(a * (a - 1)) : sqrt((b + 1) * (b + 2)) / spread;
}

int basis_derivative(int n, int m, int axis, struct derivative_term terms[MOST_DERIVATIVE_TERMS])
{
    const int from = abs(m), spread = axis != 2;
    const bool sine = (m < 0) != (axis == 1);
    int count = 0;
    for (int rise = -1; rise <= 1; rise += 2) {
        for (int to = from - spread; to <= from + spread; to += 2) {
            if (to < sine || to > n + rise)
                continue;
            double factor = ladder(n, from, rise, to);
            if (axis != 2)
                factor *= from == 0 || to == 0 ? M_SQRT1_2 : 0.5;
            if (axis == 1 && (to > from) == (m < 0))
                factor = -factor;
            terms[count++] = (struct derivative_term){n + rise, sine ? -to : to, factor};
        }
    }
    return count;
}
