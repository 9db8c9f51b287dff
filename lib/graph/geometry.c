#include "graph/geometry.h"

#include "base/error.h"
#include "base/memory.h"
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

bldtt_status scene_measure(const struct parallel *parallel, const double *sources,
                           size_t source_count, const double *targets, size_t target_count,
                           bool targets_are_sources, struct scene *scene)
{
    scene->targets_are_sources = targets_are_sources;
    TRY(cloud_measure(parallel, "sources", sources, source_count, &scene->sources));
    scene->targets = scene->sources;
    if (!targets_are_sources)
        TRY(cloud_measure(parallel, "targets", targets, target_count, &scene->targets));

    scene->unit_exponent = choose_unit(scene);
    cloud_rescale(&scene->sources, ldexp(1, -scene->unit_exponent));
    cloud_rescale(&scene->targets, ldexp(1, -scene->unit_exponent));
    scene->bounds = bounds_union(scene->sources.bounds, scene->targets.bounds);
    return BLDTT_OK;
}

static const struct cloud *larger_cloud(const struct scene *scene)
{
    return scene->sources.count >= scene->targets.count ? &scene->sources : &scene->targets;
}

static int choose_mantissa(const struct scene *scene, const struct tree_plan *plan,
                           const struct geometry *earlier)
{
    if (plan->mantissa)
        return plan->mantissa;
    if (earlier && earlier->shape == SHAPE_LATTICE) {
        const double growth =
            (double)larger_cloud(scene)->count / larger_cloud(&earlier->scene)->count;
        if (growth >= 0.5 && growth <= 2)
            return earlier->mantissa;
    }
    return lattice_choose_mantissa(larger_cloud(scene), plan->occupancy);
}

static bldtt_status build_tree(const struct parallel *parallel, const struct geometry *geometry,
                               const struct cloud *cloud, const struct tree_sizes *sizes,
                               struct tree *tree)
{
    if (geometry->shape == SHAPE_LATTICE)
        return tree_build_lattice(parallel, cloud, &geometry->root, sizes, tree);
    if (geometry->shape == SHAPE_FITTED)
        return tree_build_fitted(parallel, cloud, sizes, tree);
    return tree_build_flat(parallel, cloud, sizes, tree);
}

bldtt_status geometry_create(const struct parallel *parallel, const struct scene *scene,
                             enum tree_shape shape, const struct tree_plan *plan,
                             const struct geometry *earlier, struct geometry **created)
{
    struct geometry *geometry = memory_new_zeroed(1, sizeof *geometry);
    if (!geometry)
        return FAIL_MEMORY("the trees");
    atomic_init(&geometry->references, 1);
    geometry->scene = *scene;
    geometry->scene.sources.rows = geometry->scene.targets.rows = NULL;
    geometry->shape = shape;
    geometry->sized_by_kernel = plan->mantissa != 0;
    geometry->leaf_size = plan->sources.leaf;
    geometry->sources = &geometry->source_tree;
    geometry->targets = scene->targets_are_sources ? geometry->sources : &geometry->target_tree;
    if (shape == SHAPE_LATTICE) {
        geometry->mantissa = choose_mantissa(scene, plan, earlier);
        geometry->root = lattice_root(&scene->bounds, geometry->mantissa);
    }

    bldtt_status status =
        build_tree(parallel, geometry, &scene->sources, &plan->sources, &geometry->source_tree);
    if (status == BLDTT_OK && !scene->targets_are_sources)
        status =
            build_tree(parallel, geometry, &scene->targets, &plan->targets, &geometry->target_tree);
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
    memory_free(geometry);
}

size_t geometry_bytes(const struct geometry *geometry)
{
    return tree_bytes(&geometry->source_tree) + tree_bytes(&geometry->target_tree);
}

double *geometry_recover_rows(const struct geometry *geometry, const struct tree *tree)
{
    double *rows = memory_new(3 * tree->point_count, sizeof *rows);
    if (rows)
        tree_recover_rows(tree, geometry->scene.sources.scale, rows);
    return rows;
}
