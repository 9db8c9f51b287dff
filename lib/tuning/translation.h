/* Which levels get operators, and whether those go by pairs or by families. */
#ifndef BLDTT_TUNING_TRANSLATION_H
#define BLDTT_TUNING_TRANSLATION_H

#include "tuning/levels.h"

/* Collective. Completes the fits and the rules. It ignores what the cache holds, so that a plan
 * does not depend on the plans before it. */
bldtt_status choose_translations(const struct tuning *tuning, const struct geometry *geometry,
                                 struct levels *levels);

#endif
