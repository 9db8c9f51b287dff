/* The fitted tree, built level by level with the clusters of a level in parallel. */
#include "tree/tree.h"

#include "base/error.h"
#include "base/memory.h"

#include <math.h>

struct point {
    double position[3];
    uint32_t index;
};

/* The children of one cluster: child i has points [starts[i], starts[i + 1]), and may be empty. */
struct division {
    int parts;
    uint32_t starts[9];
};

struct builder {
    const struct cloud *cloud;
    struct tree *tree;
    const struct tree_sizes *sizes;
    struct point *points;
    size_t level_first;
    struct division *divisions;
    size_t division_capacity;
};

/* Moves the points at or below `middle` to the front, and returns where the rest start. */
static uint32_t partition(struct point *points, uint32_t first, uint32_t end, int axis,
                          double middle)
{
    while (first < end) {
        if (points[first].position[axis] <= middle) {
            first++;
        } else {
            const struct point above = points[first];
            points[first] = points[--end];
            points[end] = above;
        }
    }
    return first;
}

static void halve_parts(struct division *division, struct point *points,
                        const struct bounds *bounds, int axis)
{
    const double low = bounds->low[axis], high = bounds->high[axis];
    double middle = low + (high - low) / 2;
    if (middle >= high) /* adjacent doubles */
        middle = low;
    for (size_t i = division->parts; i-- > 0;) {
        const uint32_t first = division->starts[i], end = division->starts[i + 1];
        division->starts[2 * i + 2] = end;
        division->starts[2 * i + 1] = partition(points, first, end, axis, middle);
        division->starts[2 * i] = first;
    }
    division->parts *= 2;
}

static int longest_axis(const double half[3])
{
    const int axis = half[1] > half[0] ? 1 : 0;
    return half[2] > half[axis] ? 2 : axis;
}

static bldtt_status fit_and_divide(void *argument, size_t index)
{
    const struct builder *builder = argument;
    struct cluster *cluster = &builder->tree->clusters[builder->level_first + index];
    struct box *box = &builder->tree->boxes[builder->level_first + index];
    const uint32_t first = cluster->first_point, end = first + cluster->points;

    struct bounds bounds = bounds_empty();
    for (uint32_t p = first; p < end; p++)
        bounds_include(&bounds, builder->points[p].position);
    double half[3];
    for (int axis = 0; axis < 3; axis++) {
        box->half[axis] = half[axis] = (bounds.high[axis] - bounds.low[axis]) / 2;
        exact_sum(bounds.low[axis], half[axis], &box->center[axis], &box->center_low[axis]);
    }

    struct division *division = &builder->divisions[index];
    *division = (struct division){1, {first, end}};
    const double side = bounds_longest_side(&bounds);
    cluster->coincident = side == 0;
    if (cluster->coincident || side < builder->sizes->smallest_side)
        return BLDTT_OK;

    /* Halve the longest sides, while the parts are overfull and stay within an aspect of sqrt 2. */
    while (cluster->points > division->parts * builder->sizes->leaf) {
        const int axis = longest_axis(half);
        if (2 * half[axis] * sqrt(2) <= side)
            break;
        halve_parts(division, builder->points, &bounds, axis);
        half[axis] = 0;
    }
    return BLDTT_OK;
}

static bldtt_status add_children(struct tree *tree, size_t parent, const struct division *division)
{
    for (int i = 0; division->parts > 1 && i < division->parts; i++) {
        const uint32_t first = division->starts[i], end = division->starts[i + 1];
        if (end > first)
            TRY(tree_add_cluster(tree, parent, first, end - first));
    }
    return BLDTT_OK;
}

static bldtt_status copy_points(void *argument, size_t chunk)
{
    const struct builder *builder = argument;
    const struct cloud *cloud = builder->cloud;
    const size_t chunks = chunk_count(cloud->count);
    const size_t end = chunk_start(cloud->count, chunks, chunk + 1);
    for (size_t i = chunk_start(cloud->count, chunks, chunk); i < end; i++) {
        for (int axis = 0; axis < 3; axis++)
            builder->points[i].position[axis] = cloud->rows[3 * i + axis] * cloud->scale;
        builder->points[i].index = i;
    }
    return BLDTT_OK;
}

static bldtt_status keep_order(void *argument, size_t chunk)
{
    const struct builder *builder = argument;
    const size_t count = builder->cloud->count, chunks = chunk_count(count);
    const size_t end = chunk_start(count, chunks, chunk + 1);
    for (size_t i = chunk_start(count, chunks, chunk); i < end; i++)
        builder->tree->indices[i] = builder->points[i].index;
    return BLDTT_OK;
}

static bldtt_status build(const struct parallel *parallel, struct builder *builder)
{
    const struct cloud *cloud = builder->cloud;
    struct tree *tree = builder->tree;
    TRY(parallel_for(parallel, "divide", chunk_count(cloud->count), copy_points, builder));
    TRY(tree_add_cluster(tree, 0, 0, cloud->count));

    while (builder->level_first < tree->cluster_count) {
        const size_t count = tree->cluster_count - builder->level_first;
        if (!memory_reserve(&builder->divisions, &builder->division_capacity, count,
                            sizeof *builder->divisions))
            return FAIL_MEMORY("the clusters");
        TRY(parallel_for(parallel, "divide", count, fit_and_divide, builder));
        for (size_t i = 0; i < count; i++)
            TRY(add_children(tree, builder->level_first + i, &builder->divisions[i]));
        builder->level_first += count;
    }
    return parallel_for(parallel, "divide", chunk_count(cloud->count), keep_order, builder);
}

bldtt_status tree_build_fitted(const struct parallel *parallel, const struct cloud *cloud,
                               const struct tree_sizes *sizes, struct tree *tree)
{
    if (cloud->count == 0)
        return BLDTT_OK;
    struct builder builder = {.cloud = cloud, .tree = tree, .sizes = sizes};
    builder.points = memory_new(cloud->count, sizeof *builder.points);
    tree->indices = memory_new(cloud->count, sizeof *tree->indices);
    const bldtt_status status = builder.points && tree->indices
                                    ? build(parallel, &builder)
                                    : FAIL_MEMORY("the order of the points");
    memory_free(builder.points);
    memory_free(builder.divisions);
    TRY(status);
    return tree_finish(parallel, cloud, sizes, tree);
}
