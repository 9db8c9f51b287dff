/* Each offset's matrix between the two shared bases, as two thin factors. */
#ifndef BLDTT_APPROX_COUPLINGS_H
#define BLDTT_APPROX_COUPLINGS_H

#include "approx/basis.h"

enum { TARGETS, SOURCES, SIDES };

struct coupling {
    /* The matrix is factor[TARGETS] factor[SOURCES]^T. Rows are in the order of storage. */
    struct matrix factor[SIDES];
    int width[SIDES]; /* the leading rows that matter */
};

/* Mean square errors, on average over the list. */
struct coupling_budget {
    double ranks, widths;
};

/* Fills the zeroed couplings[offset row]. Under a mirrored kernel it leaves out the offsets with a
 * negative part, whose factors differ only in signs. The caller destroys them even on failure. */
bldtt_status couplings_build(const struct problem *problem, const struct basis *const bases[SIDES],
                             struct coupling_budget budget, struct coupling *couplings);

void couplings_destroy(struct coupling *couplings, int count);

#endif
