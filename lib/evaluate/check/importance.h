/* Where an evaluation's error is likely to be. */
#ifndef BLDTT_EVALUATE_CHECK_IMPORTANCE_H
#define BLDTT_EVALUATE_CHECK_IMPORTANCE_H

#include "evaluate/check/norms.h"
#include "evaluate/check/sample.h"

struct importance {
    struct density density; /* of the targets; it points into this struct */
    double scales[MAX_COLUMNS];
    double *by_leaf;
};

/* Collective. The caller frees `by_leaf` whatever the status. */
bldtt_status importance_weigh(const struct check *check, const struct result_norms *norms,
                              struct importance *importance);

#endif
