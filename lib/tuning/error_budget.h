/* Shares the tolerance out among the levels of the lattice.
 *
 * Under a kernel like 1/r the coarse levels make most of the error and the fine ones most of the
 * work, so the first get tighter operators and the second looser. Under a steep one most of a
 * result comes from neighbours, which are summed exactly, and all levels can do with less. */
#ifndef BLDTT_TUNING_ERROR_BUDGET_H
#define BLDTT_TUNING_ERROR_BUDGET_H

#include "tuning/levels.h"

/* Takes levels that are fitted to the request's tolerance, and sets the tolerance and the slack
 * that each is to be fitted to. Collective. */
bldtt_status error_budget_share(const struct tuning *tuning, const struct geometry *geometry,
                                struct levels *levels);

/* Whether that needs the levels' fits. The entries of any other kernel may differ too much to be
 * weighed together. */
static inline bool error_budget_weighs(const struct kernel *kernel)
{
    return !kernel->batched;
}

#endif
