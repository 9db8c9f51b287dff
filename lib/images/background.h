/* The periodic kernel less its nearest images, which is so smooth that one table serves all the
 * offsets of a layer: those that agree along the open axes. */
#ifndef BLDTT_IMAGES_BACKGROUND_H
#define BLDTT_IMAGES_BACKGROUND_H

#include "images/polynomials.h"
#include "images/window.h"

/* What all layers share. */
struct image_sum {
    const struct image_request *request;
    int near;
    struct window window;
    struct images images;   /* all that the window can reach */
    struct tally *constant; /* of the mean */
    int half[3];            /* of a table, in top cells */
};

/* Each fills a zeroed struct, which must be released whatever the status. */
bldtt_status image_sum_create(const struct image_request *request, int near, struct image_sum *sum);
void image_sum_release(struct image_sum *sum);

struct background {
    int center[3];
    struct images inner;  /* those that it leaves out, with every image that is near some offset */
    int side;             /* 0 if no table serves */
    double *coefficients; /* Chebyshev's, a cube for each entry */
    long double constants[MAX_FORM_ENTRIES]; /* to add; they may dwarf the rest, and cancel later */
    double noise[ORDERS];                    /* that rounding has left in it */
};

bldtt_status background_create(const struct image_sum *sum, const int center[3],
                               struct background *background);
void background_release(struct background *background);

#endif
