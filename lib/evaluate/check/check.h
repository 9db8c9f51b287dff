/* Estimates an evaluation's error by direct sums at a sample of the targets. All is collective. */
#ifndef BLDTT_EVALUATE_CHECK_CHECK_H
#define BLDTT_EVALUATE_CHECK_CHECK_H

#include "evaluate/check/norms.h"

/* Relative errors, each of the worst quantity. */
struct verdict {
    double error;         /* in the l2 norm */
    double median, p99;   /* of single targets */
    double doubtful;      /* over the norms that are not safely within the tolerance, or 0 */
    double missed[NORMS]; /* the same, where rounding is no excuse */
    bool at_floor;        /* rounding excuses some norm */
};

/* Of an evaluation that is not checked: its errors are NaN. */
extern const struct verdict no_verdict;

/* Keeps the worse of each. */
void verdict_merge(struct verdict *verdict, const struct verdict *other);

/* Refuses a result that is not finite, even if the request asks for no check. */
bldtt_status check_judge(const struct check *given, struct verdict *verdict);

/* How large each kind of quantity will typically be beside the largest strength, for the
 * right-hand side that cancels most. It reads no result. */
bldtt_status check_foresee(const struct check *given, double sizes[QUANTITY_KINDS]);

#endif
