/* The sizes of a pass's results, which its errors are measured against. */
#ifndef BLDTT_EVALUATE_CHECK_NORMS_H
#define BLDTT_EVALUATE_CHECK_NORMS_H

#include "evaluate/import_export.h"

/* A quantity is what the tolerance bounds: of one right-hand side, the values, the gradients or the
 * Hessians. Fields that are derivatives of the first, such as a pressure, make quantities of their
 * own, or their size would hide its errors. No form has more kinds than this. */
enum { QUANTITY_KINDS = 4, MAX_QUANTITIES = QUANTITY_KINDS * MAX_PASS_WIDTH };

/* A pass, with its strengths and results acquired. Squares are long doubles for their range. */
struct check {
    const struct parallel *parallel;
    const struct plan *plan;
    const struct pass *pass;
    const struct storage *storage;
    const struct far_field
        *far_field; /* of the reference, in a periodic cell, while it is needed */
    size_t columns;
    int quantities, quantity[MAX_COLUMNS];
    bool derived[MAX_QUANTITIES];    /* of those later fields */
    long double weight[MAX_COLUMNS]; /* turns a column's square into the caller's units */
};

struct check check_describe(const struct parallel *parallel, const struct plan *plan,
                            const struct pass *pass, const struct storage *storage);

/* The squared size in one quantity of item `k` of values[column][count]. */
long double quantity_square(const struct check *check, int quantity, const long double *values,
                            size_t count, size_t k);

/* The tolerance holds in two norms. In the capped one, a result above the cap is scaled down to it,
 * and its error alike, so that a few huge results cannot hide the rest. */
enum { NORM_L2, NORM_CAPPED, NORMS };

struct result_norms {
    long double cap[MAX_QUANTITIES], norm[MAX_QUANTITIES][NORMS]; /* squared */
};

/* Collective. Refuses a result that is not finite. Without `capped`, the caps are infinite. */
bldtt_status result_norms_measure(const struct check *check, bool capped,
                                  struct result_norms *norms);

int compare_long_doubles(const void *a, const void *b);

#endif
