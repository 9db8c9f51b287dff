/* Tabulates a user's radial function. kernels/piecewise.h has the layout, the size and the hash. */
#ifndef BLDTT_OPERATORS_RADIAL_TABLE_H
#define BLDTT_OPERATORS_RADIAL_TABLE_H

#include "kernels/kernel.h"
#include "kernels/piecewise.h"

struct table_request {
    double shortest, longest; /* distances, in the user's units */
    double tolerance;         /* relative; a piece that cannot meet it gives NaN */
    double aim;               /* at most that; it is met as far as the function's noise allows */
    bool other_nodes;         /* so that it shares no value with a table made without this */
};

/* Covers those distances and 0, with the kernel's derivatives. Any other distance gives
 * NaN. Each factor of 2 in the range costs about 50 calls of a smooth function, all on this thread,
 * so `shortest` may be far too small, or 0. */
bldtt_status radial_table_build(const struct kernel *kernel, const struct table_request *request,
                                struct radial_table **table);

void radial_table_destroy(struct radial_table *table);

#endif
