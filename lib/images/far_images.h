/* Finds the operator of the far images, in the cache or anew, and applies it. */
#ifndef BLDTT_IMAGES_FAR_IMAGES_H
#define BLDTT_IMAGES_FAR_IMAGES_H

#include "base/comm.h"
#include "images/offsets.h"
#include "operators/operators.h"

struct far_images {
    const struct image_operator *polynomials; /* shared, and valid until released */
    struct operator_entry *entry;
    struct image_operator *borrowed; /* a copy of rank 0's, if the ranks' own differ */
    bool built;                      /* just now */
};

/* With the least `near` that serves. The request's sizes are filled in here. */
bldtt_status far_images_acquire(struct operator_cache *cache, struct image_request request,
                                struct far_images *far);

/* Collective. Ranks whose processors round differently may have found other degrees. */
bldtt_status far_images_agree(struct comm *comm, struct far_images *far);

/* Accepts a zeroed struct. */
void far_images_release(struct operator_cache *cache, struct far_images *far);

/* Graded lists of the operator's degree, as [top cell][right-hand side][component]. A moment is the
 * sum of strength * (-y)^n / n!, and a local is a derivative of the results, both about the centre.
 */
struct convolution {
    const struct image_operator *polynomials;
    const struct brick *brick;
    int right_hand_sides, strengths, results;
    double *moments, *locals;
};

/* Adds to the locals. */
bldtt_status far_images_convolve(const struct parallel *parallel,
                                 const struct convolution *convolution);

#endif
