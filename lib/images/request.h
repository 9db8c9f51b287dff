/* What an operator of the far images is built from. */
#ifndef BLDTT_IMAGES_REQUEST_H
#define BLDTT_IMAGES_REQUEST_H

#include "images/decay.h"
#include "tree/brick.h"

/* Lengths are in the brick's unit, those of the decay too. */
struct image_request {
    const struct cpu_loops *loops;
    const struct parallel *parallel;
    struct kernel kernel; /* of true displacements, so without a metric */
    struct brick brick;
    struct decay decay;
    double rough;         /* the kernel is smooth from this distance on */
    double tolerance;     /* of the sizes */
    double noise;         /* the relative error of the kernel's values */
    bool is_reference;    /* for the check, and so with another window */
    double sizes[ORDERS]; /* of the entries of each order, about a top cell away */
};

static inline int image_entries(const struct image_request *request)
{
    return request->kernel.results * request->kernel.strengths;
}

static inline int image_order(const struct image_request *request, int entry)
{
    const struct kernel *kernel = &request->kernel;
    return kernel->result[entry / kernel->strengths].order +
           kernel->strength[entry % kernel->strengths].order;
}

/* What an entry is multiplied by when the axes in `mirror`, a bit for each, are mirrored. */
static inline double image_sign(const struct image_request *request, int entry, unsigned mirror)
{
    const struct kernel *kernel = &request->kernel;
    const unsigned parity = kernel->result[entry / kernel->strengths].parity ^
                            kernel->strength[entry % kernel->strengths].parity;
    return __builtin_parity(parity & mirror) ? -1 : 1;
}

/* Whether that mirror takes the images to one another. */
bool image_mirror_holds(const struct image_request *request, unsigned mirror);

#endif
