/* The operator of the far images.
 *
 * The traversal takes the images of a top cell that are at most `near` cells from a target's along
 * each axis. All the others give the target one smooth function of the displacement. It is kept as
 * a polynomial for each offset between two top cells, where offsets that differ by periods are one.
 */
#ifndef BLDTT_IMAGES_OFFSETS_H
#define BLDTT_IMAGES_OFFSETS_H

#include "images/polynomials.h"
#include "images/request.h"

/* Sources pass through the moments of a cell that is at most this many levels below the top. */
enum { CARRIER_DEPTHS = 4 };

/* One allocation. An offset has a graded list for each entry of the kernel: the derivatives at the
 * displacement between the two cells' centres. */
struct image_operator {
    size_t bytes;
    int near, degree;             /* the highest; -1 if the far images are negligible */
    int carriers[CARRIER_DEPTHS]; /* the degree that a cell needs, by its depth */
    int offset_count;
    struct offset_polynomials {
        int degree;
        size_t start; /* in bytes from the header */
    } offsets[];
};

/* About the degree that 1/r needs, across a gap of so many top cells. */
static inline double usual_degree(const struct brick *brick, double tolerance, double gap)
{
    return -log(tolerance) / log((0.8 + 1.25 * gap) / cbrt(brick->stretch));
}

/* Gives NULL if polynomials cannot serve with that `near`. Otherwise the caller frees it. */
bldtt_status image_operator_build(const struct image_request *request, int near,
                                  struct image_operator **built);

/* The number of an offset, which is the target's cell less the source's; and back. */
int offset_number(const struct brick *brick, const int offset[3]);
void offset_of_number(const struct brick *brick, int number, int offset[3]);

#endif
