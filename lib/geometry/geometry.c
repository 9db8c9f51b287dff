#include "geometry/geometry.h"

#include "base/error.h"
#include "base/memory.h"
#include "geometry/division.h"
#include "geometry/wrap.h"
#include "tree/lattice.h"

#include <string.h>

static int choose_unit(const struct point_sets *points)
{
    const struct bounds bounds = bounds_union(points->sources.bounds, points->targets.bounds);
    const double extent = bounds_longest_side(&bounds);
    if (extent == 0)
        return 0;
    /* Scaling must be exact: no coordinate may underflow or overflow. */
    double largest = 0;
    for (int axis = 0; axis < 3; axis++)
        largest = fmax(largest, fmax(-bounds.low[axis], bounds.high[axis]));
    const int most = ilogb(fmin(points->sources.smallest, points->targets.smallest)) + 1022;
    const int least = ilogb(largest) < -500 ? -1000 : ilogb(largest) - 500;
    const int exponent = ilogb(extent);
    if (exponent > 0)
        return exponent < most ? exponent : most > 0 ? most : 0;
    return exponent > least ? exponent : least;
}

bldtt_status point_sets_measure_as_given(struct comm *comm, const struct parallel *parallel,
                                         const struct point_rows *rows, struct point_sets *points)
{
    points->targets_are_sources = !rows_are_distinct(rows);
    TRY(cloud_measure(parallel, "sources", rows->sources, rows->source_count, &points->sources));
    if (rows->softened)
        TRY(cloud_soften("source_radii", rows->source_radii, &points->sources));
    points->targets = points->sources;
    if (!points->targets_are_sources)
        TRY(cloud_measure(parallel, "targets", rows->targets, rows->target_count,
                          &points->targets));
    if (!points->targets_are_sources && rows->softened)
        TRY(cloud_soften("target_radii", rows->target_radii, &points->targets));
    TRY(division_join_points(comm, points));
    points->bounds = bounds_union(points->sources.bounds, points->targets.bounds);
    return BLDTT_OK;
}

bldtt_status point_sets_measure(struct comm *comm, const struct parallel *parallel,
                                const struct point_rows *rows, struct point_sets *points)
{
    *points = (struct point_sets){.unit_factor = 1};
    TRY(point_sets_measure_as_given(comm, parallel, rows, points));
    points->unit_exponent = choose_unit(points);
    cloud_rescale(&points->sources, ldexp(1, -points->unit_exponent));
    cloud_rescale(&points->targets, ldexp(1, -points->unit_exponent));
    points->bounds = bounds_union(points->sources.bounds, points->targets.bounds);
    return BLDTT_OK;
}

static size_t larger_total(const struct point_sets *points)
{
    return points->source_total >= points->target_total ? points->source_total
                                                        : points->target_total;
}

static bldtt_status choose_side_factor(struct comm *comm, const struct point_sets *points,
                                       const struct tree_sizing *sizing,
                                       const struct geometry *earlier, int *side_factor)
{
    const size_t total = larger_total(points);
    const struct cloud *larger =
        total == points->source_total ? &points->sources : &points->targets;
    const double growth =
        earlier && earlier->side_factor ? (double)total / larger_total(&earlier->points) : 0;
    if (sizing->side_factor)
        *side_factor = sizing->side_factor;
    else if (earlier && growth >= 0.5 && growth <= 2)
        *side_factor = earlier->side_factor;
    else if (comm->size == 1)
        *side_factor = lattice_choose_side_factor(larger, sizing->occupancy);
    else
        return division_choose_side_factor(comm, larger, total, sizing->occupancy, side_factor);
    return BLDTT_OK;
}

static bldtt_status build_shape(const struct parallel *parallel, const struct geometry *geometry,
                                const struct cloud *cloud, const struct tree_sizes *sizes,
                                struct tree *tree)
{
    struct tree_sizes deepened = *sizes;
    deepened.least_level = geometry->points.brick.level;
    tree->softened = cloud->softened;
    if (geometry->shape == SHAPE_LATTICE)
        return tree_build_lattice(parallel, cloud, &geometry->root, &deepened, tree);
    if (geometry->shape == SHAPE_FITTED)
        return tree_build_fitted(parallel, cloud, sizes, tree);
    return tree_build_flat(parallel, cloud, sizes, tree);
}

/* Some ranks may have radii where others have none. */
static bldtt_status forward_radii(struct comm *comm, const struct parallel *parallel,
                                  const struct route *route, const struct cloud *cloud,
                                  double **held)
{
    double *zeros = cloud->radii ? NULL : memory_new_zeroed(cloud->count, sizeof *zeros);
    const bldtt_status status =
        cloud->radii || zeros
            ? route_forward(comm, parallel, route, zeros ? zeros : cloud->radii, 1, 1, held)
            : FAIL_MEMORY("the radii");
    memory_free(zeros);
    return status;
}

static bldtt_status build_tree(const struct parallel *parallel, const struct geometry *geometry,
                               struct cloud cloud, const struct route *route,
                               const struct tree_sizes *sizes, struct tree *tree)
{
    if (!route)
        return build_shape(parallel, geometry, &cloud, sizes, tree);
    struct tree_sizes regional = *sizes;
    regional.region = &geometry->region;
    double *held, *radii = NULL;
    bldtt_status status = route_forward(geometry->comm, parallel, route, cloud.rows, 3, 3, &held);
    if (status == BLDTT_OK && cloud.softened)
        status = forward_radii(geometry->comm, parallel, route, &cloud, &radii);
    cloud.rows = held;
    cloud.radii = radii;
    cloud.count = route->held;
    if (status == BLDTT_OK)
        status = build_shape(parallel, geometry, &cloud, &regional, tree);
    memory_free(held);
    memory_free(radii);
    return status;
}

static bldtt_status build_trees(const struct parallel *parallel, const struct point_sets *points,
                                const struct tree_sizing *sizing, const struct geometry *earlier,
                                struct geometry *geometry)
{
    if (points_are_wrapped(points)) {
        geometry->root = brick_root(&points->brick);
        for (int c = 0; c < 2 - points->targets_are_sources; c++)
            if (!(geometry->unwrapped[c] = unwrapped_copy(&points->unwrapped, c)))
                return FAIL_MEMORY("a copy of the points");
    } else if (geometry->shape == SHAPE_LATTICE) {
        TRY(choose_side_factor(geometry->comm, points, sizing, earlier, &geometry->side_factor));
        geometry->root = lattice_root(&points->bounds, geometry->side_factor);
    }
    if (geometry->comm->size > 1)
        TRY(division_route(parallel, points, sizing, geometry));
    TRY(build_tree(parallel, geometry, points->sources, geometry->source_route, &sizing->sources,
                   &geometry->source_tree));
    return points->targets_are_sources
               ? BLDTT_OK
               : build_tree(parallel, geometry, points->targets, geometry->target_route,
                            &sizing->targets, &geometry->target_tree);
}

bldtt_status geometry_create(struct comm *comm, const struct parallel *parallel,
                             const struct point_sets *points, const struct tree_sizing *sizing,
                             const struct geometry *earlier, struct geometry **created)
{
    struct geometry *geometry = memory_new_zeroed(1, sizeof *geometry);
    if (!geometry)
        return FAIL_MEMORY("the trees");
    atomic_init(&geometry->references, 1);
    geometry->points = *points;
    geometry->points.sources.rows = geometry->points.targets.rows = NULL;
    geometry->points.sources.radii = geometry->points.targets.radii = NULL;
    geometry->points.unwrapped = (struct point_rows){0};
    geometry->shape = sizing->shape;
    geometry->sized_by_kernel = sizing->side_factor != 0;
    geometry->tolerance = sizing->tolerance;
    geometry->leaf_size = sizing->sources.leaf;
    geometry->sources = &geometry->source_tree;
    geometry->targets = points->targets_are_sources ? geometry->sources : &geometry->target_tree;
    geometry->comm = comm;
    geometry->distribution = sizing->distribution;

    const bldtt_status status = build_trees(parallel, points, sizing, earlier, geometry);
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
    memory_free(geometry->unwrapped[0]);
    memory_free(geometry->unwrapped[1]);
    memory_free(geometry);
}

static size_t unwrapped_bytes(const struct geometry *geometry, bool targets)
{
    const struct cloud *cloud = targets ? &geometry->points.targets : &geometry->points.sources;
    return geometry->unwrapped[targets] ? cloud->count * (3 + cloud->softened) * sizeof(double) : 0;
}

bldtt_status geometry_largest_radius(const struct geometry *geometry, double *radius)
{
    const struct tree *trees[] = {geometry->sources, geometry->targets};
    *radius = 0;
    for (int t = 0; t < 2; t++)
        if (trees[t]->cluster_count > 0)
            *radius = fmax(*radius, trees[t]->clusters->softening);
    return geometry->sources->softened ? comm_reduce(geometry->comm, REDUCE_MAX, radius, 1)
                                       : BLDTT_OK;
}

size_t geometry_bytes(const struct geometry *geometry)
{
    return unwrapped_bytes(geometry, false) + unwrapped_bytes(geometry, true) +
           tree_bytes(&geometry->source_tree) + tree_bytes(&geometry->target_tree) +
           (geometry->routes[0].passed + geometry->routes[1].passed) * sizeof(uint32_t);
}

bldtt_status geometry_recover_rows(const struct geometry *geometry, bool targets, double **rows)
{
    if (geometry->unwrapped[targets]) {
        *rows = memory_new(unwrapped_bytes(geometry, targets), 1);
        if (*rows)
            memcpy(*rows, geometry->unwrapped[targets], unwrapped_bytes(geometry, targets));
        return *rows ? BLDTT_OK : FAIL_MEMORY("a copy of the points");
    }
    const struct tree *tree = targets ? geometry->targets : geometry->sources;
    const struct route *route = targets ? geometry->target_route : geometry->source_route;
    double *held = *rows = memory_new(tree_rows(tree) * tree->point_count, sizeof *held);
    if (!held)
        return FAIL_MEMORY("a copy of the points");
    tree_recover_rows(tree, geometry->points.sources.scale, held);
    if (!route)
        return BLDTT_OK;
    *rows = memory_new(tree_rows(tree) * route->passed, sizeof *held);
    bldtt_status status =
        *rows ? route_back(geometry->comm, &parallel_serial, route, held, *rows, 3, 3)
              : FAIL_MEMORY("a copy of the points");
    if (status == BLDTT_OK && tree->softened)
        status = route_back(geometry->comm, &parallel_serial, route, held + 3 * tree->point_count,
                            *rows + 3 * route->passed, 1, 1);
    memory_free(held);
    return status;
}
