/* The kernel as a sum of plane waves, between cells of side 1 that are 2 or 3 apart along z and up
 * to 3 across. It is Sommerfeld's integral over the wavenumber u across the axis:
 *
 *   exp(i k r) / r = sum over rings of weight exp(-decay z) times the mean over the angles a of
 *                    cos(u (x cos a + y sin a)),   where decay^2 = u^2 - k^2. */
#ifndef BLDTT_HARMONICS_QUADRATURE_H
#define BLDTT_HARMONICS_QUADRATURE_H

#include <bldtt.h>

#include <complex.h>

struct ring {
    double u;
    double complex decay, weight;
    int angles;  /* in a quadrant, at the middles of equal arcs */
    int highest; /* order m of a cell's harmonics that it can tell */
};

struct quadrature {
    int count, travelling; /* the rings with u < Re k come first */
    struct ring rings[];
};

/* The fewest rings and angles that keep a sum's relative error to about a quarter of
 * `tolerance`. It is in new memory, or NULL if no rule of a bearable size does that. */
bldtt_status quadrature_find(double complex k, double tolerance, struct quadrature **quadrature);

#endif
