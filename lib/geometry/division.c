#include "geometry/division.h"

#include "base/memory.h"
#include "tree/lattice.h"

enum { DENSITY_SAMPLE = 16384 };

/* Until there are lists to go by: a source costs this share of what a target does. */
static const double source_weight = 0.25;

bldtt_status division_join_points(struct comm *comm, struct point_sets *points)
{
    enum { LOW = 0, HIGH = 3, SMALLEST = 6, DISTINCT, MEASURES };
    struct cloud *clouds[] = {&points->sources, &points->targets};
    double most[2][MEASURES] = {{0}}, totals[2];
    for (int c = 0; c < 2; c++) {
        for (int axis = 0; axis < 3; axis++) {
            most[c][LOW + axis] = -clouds[c]->bounds.low[axis];
            most[c][HIGH + axis] = clouds[c]->bounds.high[axis];
        }
        most[c][SMALLEST] = -clouds[c]->smallest;
        totals[c] = clouds[c]->count;
    }
    most[0][DISTINCT] = !points->targets_are_sources;
    TRY(comm_reduce(comm, REDUCE_MAX, most, sizeof most / sizeof **most));
    TRY(comm_reduce(comm, REDUCE_SUM, totals, 2));

    for (int c = 0; c < 2; c++) {
        for (int axis = 0; axis < 3; axis++) {
            clouds[c]->bounds.low[axis] = -most[c][LOW + axis];
            clouds[c]->bounds.high[axis] = most[c][HIGH + axis];
        }
        clouds[c]->smallest = -most[c][SMALLEST];
    }
    points->targets_are_sources = most[0][DISTINCT] == 0;
    points->source_total = totals[0];
    points->target_total = totals[1];
    return BLDTT_OK;
}

size_t point_sample_size(const struct comm *comm, const struct point_sets *points)
{
    /* A rank's part is then right to 1 or 2%, up to the cap that bounds the memory. */
    const double wanted = fmin(fmax(4096.0 * comm->size, 1 << 15), 1 << 20);
    return fmin(wanted, 2.0 * (points->source_total + points->target_total));
}

bldtt_status division_choose_side_factor(struct comm *comm, const struct cloud *cloud, size_t total,
                                         double occupancy, int *side_factor)
{
    const struct stretch stretch = stretch_of_cloud(cloud, 1);
    struct point_sample sample;
    bldtt_status status = point_sample_draw(
        comm, &stretch, 1, total < DENSITY_SAMPLE ? total : DENSITY_SAMPLE, &sample);
    if (status == BLDTT_OK) {
        const struct cloud drawn = {*sample.points, sample.count, 1, cloud->bounds,
                                    .smallest = cloud->smallest};
        *side_factor = lattice_choose_side_factor(&drawn, occupancy * sample.count / total);
        /* Ranks with other workers prefer other occupancies. */
        status = comm_broadcast(comm, side_factor, sizeof *side_factor);
    }
    memory_free(sample.points);
    return status;
}

static bldtt_status divide_sample(const struct geometry *geometry, struct point_sample *sample,
                                  struct partition *partition)
{
    if (sample->count == 0)
        return BLDTT_OK;
    const struct box root = geometry->shape == SHAPE_LATTICE
                                ? geometry->root
                                : lattice_root(&geometry->points.bounds, MIN_SIDE_FACTOR);
    TRY(geometry->distribution == DISTRIBUTION_BISECTION
            ? partition_by_bisection(sample, geometry->comm->size, partition)
            : partition_along_curve(sample, &root, geometry->comm->size, partition));
    return partition_make_index(sample, &root, partition);
}

static bldtt_status divide_space(const struct point_sets *points, const struct tree_sizing *sizing,
                                 const struct geometry *geometry, struct partition *partition)
{
    partition->whole = ~geometry->comm->rank;
    if (geometry->distribution == DISTRIBUTION_CALLER)
        return BLDTT_OK;
    struct point_sample sample = sizing->work;
    if (sample.count > 0)
        return divide_sample(geometry, &sample, partition);

    const struct stretch stretches[] = {stretch_of_cloud(&points->targets, 1),
                                        stretch_of_cloud(&points->sources, source_weight)};
    bldtt_status status =
        point_sample_draw(geometry->comm, stretches, points->targets_are_sources ? 1 : 2,
                          point_sample_size(geometry->comm, points), &sample);
    if (status == BLDTT_OK)
        status = divide_sample(geometry, &sample, partition);
    memory_free(sample.points);
    return status;
}

bldtt_status division_route(const struct parallel *parallel, const struct point_sets *points,
                            const struct tree_sizing *sizing, struct geometry *geometry)
{
    struct comm *comm = geometry->comm;
    struct partition partition = {0};
    struct route *sources = &geometry->routes[0], *targets = &geometry->routes[1];
    geometry->source_route = sources;
    geometry->target_route = points->targets_are_sources ? sources : targets;
    bldtt_status status = divide_space(points, sizing, geometry, &partition);
    if (status == BLDTT_OK) {
        geometry->region = partition_region(&partition, comm->rank);
        status = route_create(comm, parallel, &partition, &points->sources, sources);
    }
    if (status == BLDTT_OK && !points->targets_are_sources)
        status = route_create(comm, parallel, &partition, &points->targets, targets);
    partition_release(&partition);
    return status;
}
