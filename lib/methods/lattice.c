/* The dual tree traversal on the lattice, with compressed operators: what a tolerance selects. */
#include "methods/method.h"

#include "tuning/tree_sizes.h"

/* A kernel that depends on position has no operators to share, and may be undefined beyond a wall,
 * where fitted boxes do not reach. */
static const char *refusal(const struct request *request)
{
    return request->tolerance > 0 && request->kernel.invariant
               ? NULL
               : "needs a tolerance and a kernel that is invariant under translation";
}

static bldtt_status size_trees(const struct tuning *tuning, struct tree_sizing *sizing)
{
    double occupancy;
    TRY(best_occupancy(tuning, &occupancy));
    *sizing = sizing_by_occupancy(tuning, occupancy);
    return BLDTT_OK;
}

const struct method method_lattice = {BLDTT_METHOD_BLDTT,
                                      "bldtt",
                                      SHAPE_LATTICE,
                                      &traversal_lattice,
                                      .boundaries = FREE_OR_PERIODIC,
                                      .refusal = refusal,
                                      .is_best = method_always,
                                      .size_trees = size_trees,
                                      .choose_levels = levels_fit};
