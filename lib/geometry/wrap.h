/* The points of a periodic cell, taken into its brick. */
#ifndef BLDTT_GEOMETRY_WRAP_H
#define BLDTT_GEOMETRY_WRAP_H

#include "geometry/geometry.h"

/* Collective. Makes measured points those of a brick that is just laid. Their new rows are in
 * `wrapped`, which the caller frees whatever the status. */
bldtt_status point_sets_wrap(struct comm *comm, const struct parallel *parallel,
                             const struct brick *brick, struct point_sets *points,
                             double *wrapped[2]);

/* Wrapping rounds. So a geometry keeps the caller's own rows, with any radii after them; NULL when
 * out of memory. */
double *unwrapped_copy(const struct point_rows *rows, bool targets);

#endif
