/* The sum over all images, for any kernel and with no Fourier transform.
 *
 * A window w falls smoothly from 1 to 0 over a few cells. What it leaves out, G (1 - w), is so
 * smooth that its sum over the images is its mean. So the periodic kernel is the sum of G w over
 * the images in the window, plus that mean. The window goes by the distance along the periodic
 * axes.
 *
 * Here lengths are true ones, in the brick's unit. */
#ifndef BLDTT_IMAGES_WINDOW_H
#define BLDTT_IMAGES_WINDOW_H

#include "images/request.h"

enum { WINDOW_TERMS = 6 };

struct window {
    double start, end; /* it is exactly 1 before, and 0 after */
    /* Between them it falls by a bump, exp(-depth t^2) or exp(depth (sqrt(1 - t^2) - 1)). */
    bool is_bell;
    double depth, area;             /* under the bump */
    double (*pieces)[WINDOW_TERMS]; /* polynomials, of equal lengths */
    double pieces_in_unit;
    double frame[3][3]; /* unit vectors: those along the periods, and then the open ones */
    double volume;      /* of the cell; or its area, or its length */
};

/* The caller frees the pieces whatever the status. */
bldtt_status window_create(const struct image_request *request, struct window *window);

static inline double window_at(const struct window *window, double r)
{
    if (r <= window->start || r >= window->end)
        return r <= window->start;
    const double place = (r - window->start) * window->pieces_in_unit;
    const int piece = (int)place;
    const double *c = window->pieces[piece], t = place - piece;
    return c[0] + t * (c[1] + t * (c[2] + t * (c[3] + t * (c[4] + t * c[5]))));
}

double window_slope(const struct window *window, double r);

/* A weighted sum of the kernel's entries, whose terms come one by one. */
enum { TALLY_BATCH = 64 };
struct tally {
    const struct image_request *request;
    int waiting;
    double points[3][TALLY_BATCH], weights[TALLY_BATCH];
    long double sums[MAX_FORM_ENTRIES];
    double magnitudes[MAX_FORM_ENTRIES]; /* about the sum of the terms' */
    double values[];
};

/* NULL when out of memory; else free it. */
struct tally *tally_create(const struct image_request *request);
void tally_clear(struct tally *tally);

/* Brings the sums up to date. */
void tally_flush(struct tally *tally);

static inline void tally_add(struct tally *tally, const double d[3], double weight)
{
    for (int axis = 0; axis < 3; axis++)
        tally->points[axis][tally->waiting] = d[axis];
    tally->weights[tally->waiting] = weight;
    if (weight != 0 && ++tally->waiting == TALLY_BATCH)
        tally_flush(tally);
}

#endif
