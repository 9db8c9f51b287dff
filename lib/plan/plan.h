/* All that planning produces, for one request on one geometry. */
#ifndef BLDTT_PLAN_PLAN_H
#define BLDTT_PLAN_PLAN_H

#include "codelets.h"
#include "distributed/relay.h"
#include "methods/method.h"
#include "plan/periodic.h"
#include "plan/schedule.h"

struct plan {
    struct machine machine;
    struct request request;
    const struct method *method;
    bldtt_method chosen;                          /* which an empty cloud does not need */
    struct radial_table *table, *reference_table; /* the second is for the check */
    double table_error;                           /* relative, or 0 */
    struct kernel kernel, copied;                 /* in the trees' units */
    struct periodic periodic;
    struct geometry *geometry;
    struct levels levels;
    struct schedule schedule;
    struct relay relay; /* of the halo, for one right-hand side */
    int operators_built;
    int degree; /* the highest of any rank's proxies in use; 0 if there are none */
};

/* The points to plan for: the caller's `rows`, to which `earlier` may lend its lattice; or if there
 * are none, those of `earlier`. */
struct plan_points {
    const struct point_rows *rows;
    struct geometry *earlier;
    bool share; /* its trees, if they suit the request */
};

/* Collective. */
bldtt_status plan_create(const struct machine *machine, const struct parallel *parallel,
                         const struct request *request, const struct plan_points *points,
                         struct plan **plan);

void plan_destroy(struct plan *plan);
size_t plan_bytes(const struct plan *plan);

/* The shape of a block of cells of the source or the target tree, and the bytes of one cell's
 * values for one right-hand side. */
struct block plan_cell_block(const struct plan *plan, enum block_kind kind, int level,
                             bool sources);
size_t plan_cell_bytes(const struct plan *plan, enum block_kind kind, int level, bool sources);

/* Of a source block's values, with so many right-hand sides. */
struct item_layout plan_value_layout(const struct plan *plan, enum block_kind kind, int level,
                                     int width);

/* Whether a kernel that proxies cannot follow has made much of the work direct. */
bool plan_is_slow(const struct plan *plan);

#endif
