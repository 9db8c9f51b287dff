#include "tree/cloud.h"

#include "base/error.h"

#include <math.h>

struct bounds bounds_empty(void)
{
    return (struct bounds){{INFINITY, INFINITY, INFINITY}, {-INFINITY, -INFINITY, -INFINITY}};
}

struct bounds bounds_union(struct bounds a, struct bounds b)
{
    for (int axis = 0; axis < 3; axis++) {
        a.low[axis] = fmin(a.low[axis], b.low[axis]);
        a.high[axis] = fmax(a.high[axis], b.high[axis]);
    }
    return a;
}

double bounds_longest_side(const struct bounds *bounds)
{
    double side = 0;
    for (int axis = 0; axis < 3; axis++)
        side = fmax(side, bounds->high[axis] - bounds->low[axis]);
    return side;
}

struct measurement {
    const char *name;
    const struct cloud *cloud;
    size_t chunks;
    struct bounds bounds[MAX_CHUNKS];
    double smallest[MAX_CHUNKS];
};

static bldtt_status refuse_coordinate(const char *name, size_t point, int axis, double value)
{
    if (isfinite(value))
        return FAIL(BLDTT_ERROR_LIMIT, "%s[%zu]: %c is %g, past the limit of %g", name, point,
                    "xyz"[axis], value, BLDTT_MAX_COORDINATE);
    return FAIL(BLDTT_ERROR_ARGUMENT, "%s[%zu]: %c is %g", name, point, "xyz"[axis], value);
}

static bldtt_status measure_chunk(void *argument, size_t chunk)
{
    struct measurement *job = argument;
    const size_t count = job->cloud->count, end = chunk_start(count, job->chunks, chunk + 1);
    struct bounds bounds = bounds_empty();
    double smallest = INFINITY;
    for (size_t i = chunk_start(count, job->chunks, chunk); i < end; i++) {
        const double *point = job->cloud->rows + 3 * i;
        for (int axis = 0; axis < 3; axis++) {
            const double magnitude = fabs(point[axis]);
            if (!(magnitude <= BLDTT_MAX_COORDINATE))
                return refuse_coordinate(job->name, i, axis, point[axis]);
            if (magnitude < smallest && magnitude > 0)
                smallest = magnitude;
        }
        bounds_include(&bounds, point);
    }
    job->bounds[chunk] = bounds;
    job->smallest[chunk] = smallest;
    return BLDTT_OK;
}

bldtt_status cloud_measure(const struct parallel *parallel, const char *name, const double *rows,
                           size_t count, struct cloud *cloud)
{
    *cloud = (struct cloud){rows, count, 1, bounds_empty(), .smallest = INFINITY};
    struct measurement job = {.name = name, .cloud = cloud, .chunks = chunk_count(count)};
    TRY(parallel_for(parallel, "measure", job.chunks, measure_chunk, &job));
    for (size_t chunk = 0; chunk < job.chunks; chunk++) {
        cloud->bounds = bounds_union(cloud->bounds, job.bounds[chunk]);
        cloud->smallest = fmin(cloud->smallest, job.smallest[chunk]);
    }
    return BLDTT_OK;
}

bldtt_status cloud_soften(const char *name, const double *radii, struct cloud *cloud)
{
    for (size_t i = 0; radii && i < cloud->count; i++)
        if (!(radii[i] >= 0 && radii[i] <= BLDTT_MAX_COORDINATE))
            return FAIL(BLDTT_ERROR_ARGUMENT,
                        "%s[%zu] is %g, but a softening radius must be from 0 to %g", name, i,
                        radii[i], BLDTT_MAX_COORDINATE);
    cloud->softened = true;
    cloud->radii = radii;
    return BLDTT_OK;
}

void cloud_rescale(struct cloud *cloud, double factor)
{
    cloud->scale *= factor;
    cloud->smallest *= factor;
    for (int axis = 0; axis < 3; axis++) {
        cloud->bounds.low[axis] *= factor;
        cloud->bounds.high[axis] *= factor;
    }
}

double bounds_distance(const struct bounds *a, const struct bounds *b)
{
    double gap = 0;
    for (int axis = 0; axis < 3; axis++)
        gap = hypot(gap, fmax(0, fmax(a->low[axis] - b->high[axis], b->low[axis] - a->high[axis])));
    return gap;
}
