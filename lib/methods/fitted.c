/* The paper's dual tree traversal on boxes fitted to their points, and the two treecodes that it
 * generalises. They differ only in which boxes may use proxies. */
#include "methods/fitted.h"

#include "methods/method.h"
#include "tuning/tree_sizes.h"

/* At theta 0.7, each degree gains a factor of about 5.5 on a smooth kernel. A treecode errs about 4
 * times more than the dual traversal. */
int fitted_degree(const struct request *request)
{
    if (request->tolerance == 0)
        return request->degree;
    const bool treecode =
        request->method == BLDTT_METHOD_BLTC || request->method == BLDTT_METHOD_CP_BLTC;
    const double degree = ceil(log((treecode ? 0.6 : 0.15) / request->tolerance) / log(5.5));
    return (int)fmin(fmax(degree + (request->kernel.steepness > 2), 2), BLDTT_MAX_DEGREE);
}

double fitted_leaf_size(const struct request *request)
{
    return request->tolerance > 0 ? fmax(2.0 * grid_points(fitted_degree(request)), 256)
                                  : (double)request->leaf_size;
}

static bldtt_status size_trees(const struct tuning *tuning, struct tree_sizing *sizing)
{
    *sizing = sizing_by_leaf(tuning, SHAPE_FITTED, fitted_leaf_size(tuning->request));
    return BLDTT_OK;
}

static bldtt_status choose_levels(const struct tuning *tuning, struct geometry *geometry,
                                  struct levels *levels)
{
    (void)geometry;
    const struct request *request = tuning->request;
    const int degree = fitted_degree(request);
    for (int l = 0; l < levels->count; l++)
        levels->rules[l].degree = degree;
    levels->theta = request->tolerance > 0 ? 0.7 : request->theta;
    /* The error that theta and degree can reach, fitted to the paper's Table 2. */
    const double error =
        request->tolerance > 0 ? request->tolerance : 0.05 * pow(0.22 * request->theta, degree);
    numerics_choose(tuning, error, levels);
    return box_limit_find(tuning, degree, &levels->box_limit);
}

#define ON_FITTED_TREES .size_trees = size_trees, .choose_levels = choose_levels
const struct method method_fitted = {
    BLDTT_METHOD_BLDTT,       "bldtt",        SHAPE_FITTED, &traversal_dual,
    .is_best = method_always, ON_FITTED_TREES};
const struct method method_bltc = {BLDTT_METHOD_BLTC, "bltc", SHAPE_FITTED,
                                   &traversal_particle_cluster, ON_FITTED_TREES};
const struct method method_cp_bltc = {BLDTT_METHOD_CP_BLTC, "cp-bltc", SHAPE_FITTED,
                                      &traversal_cluster_particle, ON_FITTED_TREES};
