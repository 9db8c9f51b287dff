/* How much work a rank's lists hold, and where in space it lies. */
#ifndef BLDTT_PLAN_BALANCE_H
#define BLDTT_PLAN_BALANCE_H

#include "plan/plan.h"

/* Of this rank's tasks, in Coulomb pairs. */
double balance_work(const struct plan *plan);

/* Collective. Empties `work`. If the ranks' work differs by so much that dividing the points again
 * pays, draws a sample of that work into it, whose points the caller frees whatever the status. */
bldtt_status balance_review(const struct plan *plan, struct point_sample *work);

#endif
