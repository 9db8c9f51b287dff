/* All that planning produces, for one request on one geometry. It holds no StarPU data. */
#ifndef BLDTT_PLAN_PLAN_H
#define BLDTT_PLAN_PLAN_H

#include "plan/schedule.h"
#include "tuning/levels.h"

struct plan {
    struct machine machine;
    struct request request;
    struct strategy strategy;
    struct radial_table *table, *reference_table; /* the second is for the check */
    double table_error;                           /* relative, or 0 */
    struct kernel kernel;                         /* in the trees' units */
    struct geometry *geometry;
    struct levels levels;
    struct schedule schedule;
    int operators_built;
    int degree; /* the highest of any rank's proxies in use; 0 if there are none */
};

/* Plans for new points. `earlier` may be NULL; see geometry_create(). */
bldtt_status plan_create(const struct machine *machine, const struct parallel *parallel,
                         const struct request *request, const struct point_sets *points,
                         const struct geometry *earlier, struct plan **plan);

/* Plans for the points of `geometry`, and with `share` on its trees if they suit the request. */
bldtt_status plan_create_on(const struct machine *machine, const struct parallel *parallel,
                            const struct request *request, struct geometry *geometry, bool share,
                            struct plan **plan);

void plan_destroy(struct plan *plan);
size_t plan_bytes(const struct plan *plan);

/* Whether a kernel that proxies cannot follow has made much of the work direct. */
bool plan_is_slow(const struct plan *plan);

#endif
