#include "geometry/division.h"

#include "base/memory.h"
#include "tree/lattice.h"

enum { DENSITY_SAMPLE = 16384 };

/* Until there are lists to go by: a source costs this share of what a target does. */
static const double source_weight = 0.25;

bldtt_status division_join_scenes(struct team *team, struct scene *scene)
{
    enum { LOW = 0, HIGH = 3, SMALLEST = 6, DISTINCT, MEASURES };
    struct cloud *clouds[] = {&scene->sources, &scene->targets};
    double most[2][MEASURES] = {{0}}, totals[2];
    for (int c = 0; c < 2; c++) {
        for (int axis = 0; axis < 3; axis++) {
            most[c][LOW + axis] = -clouds[c]->bounds.low[axis];
            most[c][HIGH + axis] = clouds[c]->bounds.high[axis];
        }
        most[c][SMALLEST] = -clouds[c]->smallest;
        totals[c] = clouds[c]->count;
    }
    most[0][DISTINCT] = !scene->targets_are_sources && totals[0] + totals[1] > 0;
    TRY(team_reduce(team, REDUCE_MAX, most, sizeof most / sizeof **most));
    TRY(team_reduce(team, REDUCE_SUM, totals, 2));

    for (int c = 0; c < 2; c++) {
        for (int axis = 0; axis < 3; axis++) {
            clouds[c]->bounds.low[axis] = -most[c][LOW + axis];
            clouds[c]->bounds.high[axis] = most[c][HIGH + axis];
        }
        clouds[c]->smallest = -most[c][SMALLEST];
    }
    scene->targets_are_sources = most[0][DISTINCT] == 0;
    scene->source_total = totals[0];
    scene->target_total = totals[1];
    return BLDTT_OK;
}

size_t census_size(const struct team *team, const struct scene *scene)
{
    /* A rank's part is then right to 1 or 2%, up to the cap that bounds the memory. */
    const double wanted = fmin(fmax(4096.0 * team->size, 1 << 15), 1 << 20);
    return fmin(wanted, 2.0 * (scene->source_total + scene->target_total));
}

bldtt_status division_choose_mantissa(struct team *team, const struct cloud *cloud, size_t total,
                                      double occupancy, int *mantissa)
{
    const struct stretch stretch = stretch_of_cloud(cloud, 1);
    struct census census;
    bldtt_status status =
        census_draw(team, &stretch, 1, total < DENSITY_SAMPLE ? total : DENSITY_SAMPLE, &census);
    if (status == BLDTT_OK) {
        const struct cloud sample = {*census.points, census.count, 1, cloud->bounds,
                                     cloud->smallest};
        *mantissa = lattice_choose_mantissa(&sample, occupancy * census.count / total);
        /* Ranks with other workers prefer other occupancies. */
        status = team_broadcast(team, mantissa, sizeof *mantissa);
    }
    memory_free(census.points);
    return status;
}

static bldtt_status divide_census(const struct geometry *geometry, struct census *census,
                                  struct partition *partition)
{
    if (census->count == 0)
        return BLDTT_OK;
    if (geometry->distribution == DISTRIBUTION_BISECTION)
        return partition_by_bisection(census, geometry->team->size, partition);
    const struct box root = geometry->shape == SHAPE_LATTICE
                                ? geometry->root
                                : lattice_root(&geometry->scene.bounds, MIN_MANTISSA);
    return partition_along_curve(census, &root, geometry->team->size, partition);
}

static bldtt_status divide_space(const struct scene *scene, const struct tree_plan *plan,
                                 const struct geometry *geometry, struct partition *partition)
{
    partition->whole = ~geometry->team->rank;
    if (geometry->distribution == DISTRIBUTION_CALLER)
        return BLDTT_OK;
    if (plan->work)
        return divide_census(geometry, plan->work, partition);

    const struct stretch stretches[] = {stretch_of_cloud(&scene->targets, 1),
                                        stretch_of_cloud(&scene->sources, source_weight)};
    struct census census;
    bldtt_status status = census_draw(geometry->team, stretches, scene->targets_are_sources ? 1 : 2,
                                      census_size(geometry->team, scene), &census);
    if (status == BLDTT_OK)
        status = divide_census(geometry, &census, partition);
    memory_free(census.points);
    return status;
}

bldtt_status division_route(const struct parallel *parallel, const struct scene *scene,
                            const struct tree_plan *plan, struct geometry *geometry)
{
    struct team *team = geometry->team;
    struct partition partition = {0};
    struct route *sources = &geometry->routes[0], *targets = &geometry->routes[1];
    geometry->source_route = sources;
    geometry->target_route = scene->targets_are_sources ? sources : targets;
    bldtt_status status = divide_space(scene, plan, geometry, &partition);
    if (status == BLDTT_OK)
        status = route_create(team, parallel, &partition, &scene->sources, sources);
    if (status == BLDTT_OK && !scene->targets_are_sources)
        status = route_create(team, parallel, &partition, &scene->targets, targets);
    memory_free(partition.cuts);
    return status;
}
