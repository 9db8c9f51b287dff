/* Which rank works on which of a scene's points. All is collective. */
#ifndef BLDTT_GEOMETRY_DIVISION_H
#define BLDTT_GEOMETRY_DIVISION_H

#include "geometry/geometry.h"

/* Turns the measures of this rank's points into those of all ranks'. */
bldtt_status division_join_scenes(struct team *team, struct scene *scene);

/* How large a sample divides the points evenly enough. */
size_t census_size(const struct team *team, const struct scene *scene);

/* A mantissa for the lattice that suits the points of all ranks. */
bldtt_status division_choose_mantissa(struct team *team, const struct cloud *cloud, size_t total,
                                      double occupancy, int *mantissa);

/* Fills in the geometry's routes. */
bldtt_status division_route(const struct parallel *parallel, const struct scene *scene,
                            const struct tree_plan *plan, struct geometry *geometry);

#endif
