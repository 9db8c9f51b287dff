/* A few nodes from whose values a far field's coefficients follow by least squares, so that an
 * offset's matrix needs the kernel only between two skeletons and not between two grids. */
#ifndef BLDTT_APPROX_SKELETON_H
#define BLDTT_APPROX_SKELETON_H

#include "approx/basis.h"

/* Sets the skeleton and the projectors of a basis. */
bldtt_status skeleton_choose(const struct parallel *parallel, struct basis *basis);

#endif
