/* Every pair, with no far field. */
#include "methods/method.h"

#include "tuning/costs.h"
#include "tuning/tree_sizes.h"

static bool is_best(const struct tuning *tuning)
{
    const struct request *request = tuning->request;
    const double sources = tuning->points->source_total, targets = tuning->points->target_total;
    const double cost = request->kernel.cost, pairs = sources * targets;
    const double uses = request->evaluations * request->right_hand_sides;
    /* Some hundreds of points fill too few leaves to have a far field. */
    return request->tolerance > 0 && (fmin(sources, targets) * cost <= costs.point ||
                                      pairs <= 500 * 500 || pairs * cost * uses <= costs.planning);
}

static bldtt_status size_trees(const struct tuning *tuning, struct tree_sizing *sizing)
{
    *sizing = sizing_by_leaf(tuning, SHAPE_FLAT, 0);
    return BLDTT_OK;
}

const struct method method_direct = {BLDTT_METHOD_DIRECT, "direct",
                                     SHAPE_FLAT,          &traversal_direct,
                                     .is_best = is_best,  .size_trees = size_trees};

/* In a periodic cell the far images need cells, which are small so that their degrees are low. */
static bldtt_status size_cells(const struct tuning *tuning, struct tree_sizing *sizing)
{
    *sizing = sizing_by_leaf(tuning, SHAPE_LATTICE, 512);
    return BLDTT_OK;
}

const struct method method_direct_images = {
    BLDTT_METHOD_DIRECT, "direct",           SHAPE_LATTICE,           &traversal_direct_images,
    PERIODIC_ONLY,       .is_best = is_best, .size_trees = size_cells};
