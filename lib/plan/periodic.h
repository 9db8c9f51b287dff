/* What a plan has for the images of a periodic cell. */
#ifndef BLDTT_PLAN_PERIODIC_H
#define BLDTT_PLAN_PERIODIC_H

#include "images/far_images.h"
#include "kernels/piecewise.h"
#include "tuning/request.h"

struct periodic {
    struct decay decay;
    /* Of a user's function. The sum over thousands of images would amplify the steps of another. */
    struct radial_table *table;
    double table_error;
    struct far_images far, reference; /* the second is for the check */
};

/* Refuses what has no periodic sum. Fills a zeroed struct, which must be released whatever the
 * status. */
bldtt_status periodic_prepare(const struct machine *machine, const struct request *request,
                              struct periodic *periodic);
void periodic_release(const struct machine *machine, struct periodic *periodic);

/* The distances that a table of a user's function must span, in the user's units. */
void periodic_distances(const struct request *request, const struct periodic *periodic,
                        double *shortest, double *longest);

/* Collective. Finds the operators. */
bldtt_status periodic_equip(const struct tuning *tuning, const struct geometry *geometry,
                            struct periodic *periodic);

#endif
