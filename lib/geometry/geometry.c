#include "geometry/geometry.h"

#include "base/error.h"
#include "base/memory.h"
#include "geometry/division.h"
#include "tree/lattice.h"

static int choose_unit(const struct scene *scene)
{
    const struct bounds bounds = bounds_union(scene->sources.bounds, scene->targets.bounds);
    const double extent = bounds_longest_side(&bounds);
    if (extent == 0)
        return 0;
    /* Scaling must be exact: no coordinate may underflow or overflow. */
    double largest = 0;
    for (int axis = 0; axis < 3; axis++)
        largest = fmax(largest, fmax(-bounds.low[axis], bounds.high[axis]));
    const int most = ilogb(fmin(scene->sources.smallest, scene->targets.smallest)) + 1022;
    const int least = ilogb(largest) < -500 ? -1000 : ilogb(largest) - 500;
    const int exponent = ilogb(extent);
    if (exponent > 0)
        return exponent < most ? exponent : most > 0 ? most : 0;
    return exponent > least ? exponent : least;
}

bldtt_status scene_measure(struct team *team, const struct parallel *parallel,
                           const double *sources, size_t source_count, const double *targets,
                           size_t target_count, bool targets_are_sources, struct scene *scene)
{
    scene->targets_are_sources = targets_are_sources;
    TRY(cloud_measure(parallel, "sources", sources, source_count, &scene->sources));
    scene->targets = scene->sources;
    if (!targets_are_sources)
        TRY(cloud_measure(parallel, "targets", targets, target_count, &scene->targets));
    TRY(division_join_scenes(team, scene));

    scene->unit_exponent = choose_unit(scene);
    cloud_rescale(&scene->sources, ldexp(1, -scene->unit_exponent));
    cloud_rescale(&scene->targets, ldexp(1, -scene->unit_exponent));
    scene->bounds = bounds_union(scene->sources.bounds, scene->targets.bounds);
    return BLDTT_OK;
}

static size_t larger_total(const struct scene *scene)
{
    return scene->source_total >= scene->target_total ? scene->source_total : scene->target_total;
}

static bldtt_status choose_mantissa(struct team *team, const struct scene *scene,
                                    const struct tree_plan *plan, const struct geometry *earlier,
                                    int *mantissa)
{
    const size_t total = larger_total(scene);
    const struct cloud *larger = total == scene->source_total ? &scene->sources : &scene->targets;
    const double growth = earlier && earlier->shape == SHAPE_LATTICE
                              ? (double)total / larger_total(&earlier->scene)
                              : 0;
    if (plan->mantissa)
        *mantissa = plan->mantissa;
    else if (earlier && growth >= 0.5 && growth <= 2)
        *mantissa = earlier->mantissa;
    else if (team->size == 1)
        *mantissa = lattice_choose_mantissa(larger, plan->occupancy);
    else
        return division_choose_mantissa(team, larger, total, plan->occupancy, mantissa);
    return BLDTT_OK;
}

static bldtt_status build_shape(const struct parallel *parallel, const struct geometry *geometry,
                                const struct cloud *cloud, const struct tree_sizes *sizes,
                                struct tree *tree)
{
    if (geometry->shape == SHAPE_LATTICE)
        return tree_build_lattice(parallel, cloud, &geometry->root, sizes, tree);
    if (geometry->shape == SHAPE_FITTED)
        return tree_build_fitted(parallel, cloud, sizes, tree);
    return tree_build_flat(parallel, cloud, sizes, tree);
}

static bldtt_status build_tree(const struct parallel *parallel, const struct geometry *geometry,
                               struct cloud cloud, const struct route *route,
                               const struct tree_sizes *sizes, struct tree *tree)
{
    if (!route)
        return build_shape(parallel, geometry, &cloud, sizes, tree);
    double *held;
    bldtt_status status = route_forward(geometry->team, parallel, route, cloud.rows, 3, 3, &held);
    cloud.rows = held;
    cloud.count = route->held;
    if (status == BLDTT_OK)
        status = build_shape(parallel, geometry, &cloud, sizes, tree);
    memory_free(held);
    return status;
}

static bldtt_status build_trees(const struct parallel *parallel, const struct scene *scene,
                                const struct tree_plan *plan, const struct geometry *earlier,
                                struct geometry *geometry)
{
    if (geometry->shape == SHAPE_LATTICE) {
        TRY(choose_mantissa(geometry->team, scene, plan, earlier, &geometry->mantissa));
        geometry->root = lattice_root(&scene->bounds, geometry->mantissa);
    }
    if (geometry->team->size > 1)
        TRY(division_route(parallel, scene, plan, geometry));
    TRY(build_tree(parallel, geometry, scene->sources, geometry->source_route, &plan->sources,
                   &geometry->source_tree));
    return scene->targets_are_sources
               ? BLDTT_OK
               : build_tree(parallel, geometry, scene->targets, geometry->target_route,
                            &plan->targets, &geometry->target_tree);
}

bldtt_status geometry_create(struct team *team, const struct parallel *parallel,
                             const struct scene *scene, enum tree_shape shape,
                             const struct tree_plan *plan, const struct geometry *earlier,
                             struct geometry **created)
{
    struct geometry *geometry = memory_new_zeroed(1, sizeof *geometry);
    if (!geometry)
        return FAIL_MEMORY("the trees");
    atomic_init(&geometry->references, 1);
    geometry->scene = *scene;
    geometry->scene.sources.rows = geometry->scene.targets.rows = NULL;
    geometry->shape = shape;
    geometry->sized_by_kernel = plan->mantissa != 0;
    geometry->tolerance = plan->tolerance;
    geometry->leaf_size = plan->sources.leaf;
    geometry->sources = &geometry->source_tree;
    geometry->targets = scene->targets_are_sources ? geometry->sources : &geometry->target_tree;
    geometry->team = team;
    geometry->distribution = plan->distribution;

    const bldtt_status status = build_trees(parallel, scene, plan, earlier, geometry);
    if (status != BLDTT_OK) {
        geometry_release(geometry);
        return status;
    }
    *created = geometry;
    return BLDTT_OK;
}

struct geometry *geometry_retain(struct geometry *geometry)
{
    atomic_fetch_add(&geometry->references, 1);
    return geometry;
}

void geometry_release(struct geometry *geometry)
{
    if (!geometry || atomic_fetch_sub(&geometry->references, 1) > 1)
        return;
    tree_release(&geometry->source_tree);
    tree_release(&geometry->target_tree);
    route_release(&geometry->routes[0]);
    route_release(&geometry->routes[1]);
    memory_free(geometry);
}

size_t geometry_bytes(const struct geometry *geometry)
{
    return tree_bytes(&geometry->source_tree) + tree_bytes(&geometry->target_tree) +
           (geometry->routes[0].passed + geometry->routes[1].passed) * sizeof(uint32_t);
}

bldtt_status geometry_recover_rows(const struct geometry *geometry, bool targets, double **rows)
{
    const struct tree *tree = targets ? geometry->targets : geometry->sources;
    const struct route *route = targets ? geometry->target_route : geometry->source_route;
    double *held = *rows = memory_new(3 * tree->point_count, sizeof *held);
    if (!held)
        return FAIL_MEMORY("a copy of the points");
    tree_recover_rows(tree, geometry->scene.sources.scale, held);
    if (!route)
        return BLDTT_OK;
    *rows = memory_new(3 * route->passed, sizeof *held);
    const bldtt_status status = *rows ? route_back(geometry->team, route, held, *rows, 3, 3)
                                      : FAIL_MEMORY("a copy of the points");
    memory_free(held);
    return status;
}
