/* When a plan tightens its parameters, by how much, and when it goes back. */
#ifndef BLDTT_EVALUATE_RETRY_H
#define BLDTT_EVALUATE_RETRY_H

#include "evaluate/check/check.h"

/* What a plan remembers of its retries. */
struct retries {
    bool tightened;               /* its parameters are finer than those that its options give */
    double sizes[QUANTITY_KINDS]; /* from check_foresee(), of results that need them; NaN until
                                     there are any */
    int passes;                   /* since they were needed */
    int calm;                     /* passes in a row that have cancelled much less */
    int patience; /* so many of those take it back; it grows when going back was a mistake */
    double left;  /* the tolerance that it last went back from, or 0 */
};

/* For new points. It may tighten the request in advance. */
struct retries retry_begin(bool targets_are_sources, struct request *request);

/* Notes a pass of those sizes on a tightened plan, and says whether it should go back. */
bool retry_may_relax(struct retries *retries, const struct request *request,
                     const double sizes[QUANTITY_KINDS]);

void retry_note_tightening(struct retries *retries);

/* A request that should serve where the plan's got that verdict.
 * False if there is nothing left to try. */
bool retry_tighten(const struct retries *retries, const struct plan *plan,
                   const struct verdict *verdict, struct request *request);

#endif
