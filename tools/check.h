/* The command `bldtt check`: a few sums on each kind of worker, against plain loops. */
#ifndef BLDTT_TOOLS_CHECK_H
#define BLDTT_TOOLS_CHECK_H

#include "settings.h"

/* Collective. Fails if any sum does, once all have been tried. */
bool check_workers(const settings *settings);

#endif
