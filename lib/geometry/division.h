/* Which rank works on which of the points. All is collective. */
#ifndef BLDTT_GEOMETRY_DIVISION_H
#define BLDTT_GEOMETRY_DIVISION_H

#include "geometry/geometry.h"

/* Turns the measures of this rank's points into those of all ranks'. */
bldtt_status division_join_points(struct comm *comm, struct point_sets *points);

/* How large a sample divides the points evenly enough. */
size_t point_sample_size(const struct comm *comm, const struct point_sets *points);

/* A side factor for the lattice that suits the points of all ranks. */
bldtt_status division_choose_side_factor(struct comm *comm, const struct cloud *cloud, size_t total,
                                         double occupancy, int *side_factor);

/* Fills in the geometry's routes. */
bldtt_status division_route(const struct parallel *parallel, const struct point_sets *points,
                            const struct tree_sizing *sizing, struct geometry *geometry);

#endif
