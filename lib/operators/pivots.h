/* A few nodes from whose values a far field's coefficients follow by least squares, so that an
 * offset's matrix needs the kernel only between two sets of pivots and not between two grids. */
#ifndef BLDTT_OPERATORS_PIVOTS_H
#define BLDTT_OPERATORS_PIVOTS_H

#include "operators/basis.h"

/* Sets the pivots and the projectors of a basis. */
bldtt_status pivots_choose(const struct parallel *parallel, struct basis *basis);

#endif
