/* Each offset's matrix as two thin factors. */
#ifndef BLDTT_OPERATORS_FACTORS_H
#define BLDTT_OPERATORS_FACTORS_H

#include "operators/couplings.h"

struct factors {
    /* The matrix is factor[TARGETS] factor[SOURCES]^T. Rows are as they are stored. */
    struct matrix factor[ROLES];
    int width[ROLES]; /* the leading rows that matter */
};

/* Fills the zeroed factors[offset row] of the images, for a mean square error of `allowed` over the
 * list. The caller destroys them even after a failure. */
bldtt_status factors_build(const struct couplings *couplings, double allowed,
                           struct factors *factors);
void factors_destroy(struct factors *factors, int count);

#endif
