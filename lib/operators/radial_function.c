#include "operators/radial_function.h"

#include <float.h>
#include <math.h>

/* As many as the table takes of a smooth function. */
enum { SAMPLES_PER_OCTAVE = 32 };

static double value_at(const struct kernel *kernel, double r)
{
    return kernel->value(r, kernel->user_data);
}

static bool is_flat_at(const struct kernel *kernel, double r, double plateau)
{
    return value_at(kernel, r) == plateau && (kernel->order == 0 || !kernel->derivative ||
                                              kernel->derivative(r, kernel->user_data) == 0);
}

double radial_flat_radius(const struct kernel *kernel, double shortest, double longest)
{
    const double plateau = value_at(kernel, longest), step = exp2(-1.0 / SAMPLES_PER_OCTAVE);
    double outside = longest, inside = longest * step;
    while (inside > fmax(shortest, 0x1p-500) && is_flat_at(kernel, inside, plateau)) {
        outside = inside;
        inside *= step;
    }
    const double rise = fabs(value_at(kernel, 0.8 * inside) - plateau);
    if (outside == longest || !(rise > fmax(1e-100, 1e-9 * fabs(plateau))))
        return INFINITY;
    for (int halving = 0; halving < DBL_MANT_DIG; halving++) {
        const double middle = (inside + outside) / 2;
        *(is_flat_at(kernel, middle, plateau) ? &outside : &inside) = middle;
    }
    return outside;
}

void chebyshev_to_powers(int count, const long double *series, double stretch, double shift,
                         long double *powers)
{
    long double chebyshev[MOST_POWERS + 1][MOST_POWERS + 1] = {{1}};
    for (int i = 0; i < count; i++)
        powers[i] = 0;
    for (int k = 0; k < count; k++) {
        for (int i = 0; i <= k; i++) {
            const long double doubled = (k ? 2 : 1) * chebyshev[k][i];
            powers[i] += series[k] * chebyshev[k][i];
            chebyshev[k + 1][i + 1] += stretch * doubled;
            chebyshev[k + 1][i] += shift * doubled - (k ? chebyshev[k - 1][i] : 0);
        }
    }
}

/* The end at 0 is checked apart, since a narrow peak could hide before the first node. */
static bool try_core(const struct kernel *kernel, double shortest, int nodes,
                     struct radial_core *core)
{
    long double series[2 * CORE_POWERS] = {0}, at_zero = 0;
    double size = 0, error = 0;
    for (int j = 0; j < nodes; j++) {
        const long double t = cosl(acosl(-1) * (j + 0.5L) / nodes);
        const double value = value_at(kernel, (double)(core->radius * (1 + t) / 2));
        long double before = t, chebyshev = 1;
        for (int k = 0; k < nodes; k++) {
            series[k] += value * chebyshev * (k ? 2 : 1) / nodes;
            const long double next = 2 * t * chebyshev - before;
            before = chebyshev;
            chebyshev = next;
        }
        size = fmax(size, fabs(value));
    }
    for (int k = 0; k < nodes; k++) {
        at_zero += k % 2 ? -series[k] : series[k];
        error += k < CORE_POWERS - 2 ? 0 : fabs((double)series[k]);
        series[k] = fabsl(series[k]) > DBL_EPSILON / 2 * size ? series[k] : 0;
    }
    error += fabs((double)(at_zero - value_at(kernel, shortest))) / 4;
    if (!(error <= 8 * DBL_EPSILON * size))
        return false;
    chebyshev_to_powers(CORE_POWERS, series, 2, -1, core->powers);
    if (fabsl(core->powers[1]) < 1e-12 * size)
        core->powers[1] = 0; /* no cusp */
    return true;
}

struct radial_core radial_core_fit(const struct kernel *kernel, double shortest, double longest,
                                   int nodes)
{
    const double nearest = fmax(fmin(shortest, longest * 0x1p-80), 0x1p-500);
    struct radial_core core = {.radius = longest};
    while (core.radius > 0x1p30 * nearest &&
           !try_core(kernel, kernel->singular ? nearest : 0, nodes, &core))
        core.radius /= 2;
    return core.radius > 0x1p30 * nearest ? core : (struct radial_core){.radius = 0};
}

double radial_core_slope(const struct radial_core *core, double r)
{
    const long double x = r / core->radius;
    long double sum = 0;
    for (int k = CORE_POWERS - 1; k > 1; k--)
        sum = sum * x + k * core->powers[k];
    sum += core->powers[1] == 0 ? 0 : core->powers[1] / x;
    return (double)(sum / core->radius / core->radius);
}

/* The user's derivative is the more accurate, unless it cancels so near to 0. */
double radial_slope_at_zero(const struct kernel *kernel, const struct radial_core *core,
                            double shortest)
{
    const bool fitted = core->radius > 0 && core->powers[1] == 0;
    const double estimate = fitted ? radial_core_slope(core, 0) : 0;
    if (!kernel->derivative)
        return estimate;
    const double r = fmax(shortest, 0x1p-500), near = kernel->derivative(r, kernel->user_data) / r;
    const double other = fitted ? estimate : kernel->derivative(2 * r, kernel->user_data) / (2 * r);
    return fabs(near - other) <= 1e-6 * fabs(near) ? near : estimate;
}
