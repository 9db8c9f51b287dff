/* The accuracy that each level's expansions need, under a kernel that decays exponentially.
 *
 * An expansion errs in proportion to the kernel beside its cell. Where the near field dwarfs that,
 * it needs few digits or none. Where all sources are far from the targets, the results are *faint*:
 * they can be far smaller than that, and no order would do for a large cell. */
#ifndef BLDTT_TUNING_DAMPING_H
#define BLDTT_TUNING_DAMPING_H

#include "tuning/levels.h"

/* Collective. `rate` is the inverse of the decay length, or 0. Sets the tolerance of each level's
 * request: infinite if the level is negligible, and 0 if no expansion serves it. */
bldtt_status damping_weigh(const struct tuning *tuning, const struct geometry *geometry,
                           double rate, struct levels *levels, bool *faint);

#endif
