/* The matrix of each offset between the two shared bases. Only a few are computed: the kernel's
 * symmetries give the others. Coefficients are numbered class by class. */
#ifndef BLDTT_OPERATORS_COUPLINGS_H
#define BLDTT_OPERATORS_COUPLINGS_H

#include "operators/sampling.h"
#include "operators/swap.h"

enum { TARGETS, SOURCES, ROLES };

/* An offset that is computed. */
struct original {
    int offset[3];
    double share; /* of the list, with its images */
};

/* An offset whose axis a is its original's axis permuted_axis(permutation, a). */
struct image {
    int row, permutation, original;
};

/* Under a mirrored kernel, the images leave out offsets with a negative part, whose matrices differ
 * only in signs. */
struct couplings {
    const struct problem *problem;
    const struct basis *bases[ROLES];
    struct original *originals;
    struct image *images;
    int original_count, image_count;
    struct swap swaps[ROLES][PERMUTATIONS]; /* from permutation 1 on */
};

/* Given the problem and the bases, fills in the zeroed rest. The caller destroys that even after a
 * failure. */
bldtt_status couplings_list(struct couplings *couplings);
void couplings_destroy(struct couplings *couplings);

/* Creates an original's matrix, targets by sources. */
bldtt_status coupling_compute(const struct couplings *couplings, int original,
                              struct matrix *matrix);

#endif
