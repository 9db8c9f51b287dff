/* The integral has a stretch of travelling waves and one of evanescent waves. Each takes a variable
 * in which its integrand is smooth, and the least Gauss-Legendre rule that agrees with a much
 * larger one. The angles follow from the decay of Bessel functions. */
#include "harmonics/quadrature.h"

#include "base/error.h"
#include "base/legendre.h"
#include "base/memory.h"

#include <math.h>
#include <string.h>

enum { MOST_RINGS = 1024, STRETCHES = 4, HEIGHTS = 5, RADII = 12 };

/* Distances along the axis and across it, with about the share of the pairs of points that each
 * stands for. */
static const struct sample {
    double distance, share;
} heights[HEIGHTS] = {{1, 0.01}, {1.25, 0.05}, {1.6, 0.14}, {2.3, 0.5}, {3.5, 0.3}},
  radii[RADII] = {{0.1, 0.03}, {0.7, 0.07}, {1.3, 0.12},  {1.9, 0.16},  {2.5, 0.2},   {3.1, 0.2},
                  {3.7, 0.13}, {4.2, 0.06}, {4.7, 0.025}, {5.05, 5e-3}, {5.35, 6e-4}, {5.6, 3e-5}};

/* Factors on the tolerance, at which each cause errs by about a tenth of it in a sum of random
 * charges. */
static const double for_tail = 3, for_travelling = 0.15, for_evanescent = 0.4, for_angles = 0.12;

/* A range of the variable s. That is t itself, or with a `corner`, t = corner sinh(s). */
struct stretch {
    double complex k;
    bool travels;
    double start, length, corner;
};

/* With k = K + i D, a travelling wave has u^2 = K^2 - t^2, and an evanescent one K^2 + t^2 + 2 t D.
 * So the decay is -i t or t + D, unless the kernel both oscillates and is damped. */
static struct ring ring_at(const struct stretch *stretch, int count, int index)
{
    const double wave = creal(stretch->k), damping = cimag(stretch->k);
    double weight;
    double t = stretch->start + stretch->length * legendre_node(count, index, &weight);
    if (stretch->corner > 0) {
        weight *= stretch->corner * cosh(t);
        t = stretch->corner * sinh(t);
    }
    const double beyond = stretch->travels ? -t * t : t * (t + 2 * damping);
    const double complex root = csqrt(beyond + damping * damping + I * fabs(2 * wave * damping));
    const double complex decay = wave > 0 ? conj(root) : root;
    return (struct ring){sqrt(wave * wave + beyond), decay,
                         .weight = weight * stretch->length * (stretch->travels ? t : t + damping) /
                                   decay};
}

static void sample(const struct stretch *stretch, int count, double complex sums[RADII][HEIGHTS])
{
    memset(sums, 0, sizeof *sums * RADII);
    for (int index = 0; index < count; index++) {
        const struct ring ring = ring_at(stretch, count, index);
        double complex along[HEIGHTS];
        for (int h = 0; h < HEIGHTS; h++)
            along[h] = ring.weight * cexp(cimag(stretch->k) - ring.decay * heights[h].distance);
        for (int r = 0; r < RADII; r++) {
            const double across = j0(ring.u * radii[r].distance);
            for (int h = 0; h < HEIGHTS; h++)
                sums[r][h] += across * along[h];
        }
    }
}

static bool agrees(const struct stretch *stretch, int count, double complex exact[RADII][HEIGHTS],
                   double tolerance)
{
    double complex sums[RADII][HEIGHTS];
    sample(stretch, count, sums);
    double square = 0;
    for (int r = 0; r < RADII; r++)
        for (int h = 0; h < HEIGHTS; h++)
            square += radii[r].share * heights[h].share * pow(cabs(sums[r][h] - exact[r][h]), 2);
    return square <= tolerance * tolerance;
}

/* -1 if it would be too many. */
static int count_rings(const struct stretch *stretch, double tolerance)
{
    if (stretch->length == 0)
        return 0;
    double complex exact[RADII][HEIGHTS];
    int enough = 8 + (int)(1.5 * stretch->length), too_few = 0;
    for (;; too_few = enough, enough += enough / 2) {
        if (enough > MOST_RINGS)
            return -1;
        sample(stretch, 2 * enough, exact);
        if (agrees(stretch, enough, exact, tolerance))
            break;
    }
    while (enough - too_few > 1) {
        const int middle = (enough + too_few) / 2;
        *(agrees(stretch, middle, exact, tolerance) ? &enough : &too_few) = middle;
    }
    return enough;
}

/* The first multiple of `step` past x at which J_n(x) is that small. */
static int bessel_cutoff(double x, int step, double least)
{
    int n = step * (1 + (int)(x / step));
    while (fabs(jn(n, x)) > least)
        n += step;
    return n;
}

/* The mean over n angles errs by 2 J_n(u radius). */
static int count_angles(double u, double least)
{
    int angles = bessel_cutoff(u * radii[RADII - 1].distance, 4, least);
    for (; angles > 4; angles -= 4) {
        double square = 0;
        for (int r = 0; r < RADII; r++)
            square += radii[r].share * pow(2 * jn(angles - 4, u * radii[r].distance), 2);
        if (square > least * least)
            break;
    }
    return angles;
}

/* The root of its mean square. */
static double size_of(const struct ring *ring, double damping)
{
    double square = 0;
    for (int h = 0; h < HEIGHTS; h++)
        square += heights[h].share * exp(2 * (damping - creal(ring->decay) * heights[h].distance));
    return cabs(ring->weight) * sqrt(square);
}

/* A slight damping puts a branch point beside t = 0, so the rings crowd toward it. */
static void lay_stretches(double complex k, bool travels, double length,
                          struct stretch stretches[2])
{
    const double corner = sqrt(2 * fabs(creal(k)) * cimag(k));
    const double near = corner > 0 && corner < 0.3 ? fmin(1, length) : 0;
    stretches[0] = (struct stretch){k, travels, 0, near > 0 ? asinh(near / corner) : 0, corner};
    stretches[1] = (struct stretch){k, travels, near, length - near, 0};
}

bldtt_status quadrature_find(double complex k, double tolerance, struct quadrature **found)
{
    /* Rounding in the phases sets a floor. */
    tolerance = fmax(tolerance, 1e-15 * (4 + fabs(creal(k))));
    struct stretch stretches[STRETCHES];
    lay_stretches(k, true, fabs(creal(k)), stretches);
    lay_stretches(k, false, -log(for_tail * tolerance), stretches + 2);
    int starts[STRETCHES + 1] = {0};
    *found = NULL;
    for (int s = 0; s < STRETCHES; s++) {
        const int count = count_rings(
            &stretches[s], tolerance * (stretches[s].travels ? for_travelling : for_evanescent));
        if (count < 0)
            return BLDTT_OK;
        starts[s + 1] = starts[s] + count;
    }
    struct quadrature *quadrature = *found =
        memory_new(1, sizeof *quadrature + starts[STRETCHES] * sizeof(struct ring));
    if (!quadrature)
        return FAIL_MEMORY("the plane waves");
    *quadrature = (struct quadrature){starts[STRETCHES], starts[2]};
    for (int i = 0, s = 0; i < quadrature->count; i++) {
        while (i == starts[s + 1])
            s++;
        struct ring *ring = &quadrature->rings[i];
        *ring = ring_at(&stretches[s], starts[s + 1] - starts[s], i - starts[s]);
        const double least = for_angles * tolerance / size_of(ring, cimag(k));
        ring->angles = count_angles(ring->u, least) / 4;
        ring->highest = bessel_cutoff(ring->u * M_SQRT1_2, 1, least) - 1;
    }
    return BLDTT_OK;
}
