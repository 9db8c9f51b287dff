/* The mean of what the window leaves out, which is where the conventions lie; see docs/periodic.md.
 */
#ifndef BLDTT_IMAGES_MEAN_H
#define BLDTT_IMAGES_MEAN_H

#include "images/window.h"

/* The mean is the sum of two parts, which these add to a tally. The first is the same everywhere.
 * The second is for a displacement whose part along the open axes is `across`. */
bldtt_status mean_add_constant(const struct window *window, struct tally *tally);
void mean_add_varying(const struct window *window, const double across[3], struct tally *tally);

#endif
