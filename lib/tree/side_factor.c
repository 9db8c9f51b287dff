/* Chooses the lattice's side from the density of a sample. */
#include "tree/lattice.h"

#include <stdlib.h>

enum { REGIONS = 8, REGION_POINTS = 128, SAMPLE = REGIONS * REGION_POINTS };

struct sample_point {
    double key, position[3];
};

static int by_key(const void *a, const void *b)
{
    const double left = ((const struct sample_point *)a)->key;
    const double right = ((const struct sample_point *)b)->key;
    return (left > right) - (left < right);
}

/* Halves the sample at medians, and writes the log2 of each region's volume. */
static void measure_regions(struct sample_point *points, size_t regions, double *log_volumes)
{
    const size_t count = regions * REGION_POINTS;
    struct bounds bounds = bounds_empty();
    for (size_t i = 0; i < count; i++)
        bounds_include(&bounds, points[i].position);
    if (regions == 1) {
        *log_volumes = 0;
        for (int axis = 0; axis < 3; axis++)
            *log_volumes += log2(bounds.high[axis] - bounds.low[axis]);
        return;
    }
    int axis = 0;
    while (bounds.high[axis] - bounds.low[axis] < bounds_longest_side(&bounds))
        axis++;
    for (size_t i = 0; i < count; i++)
        points[i].key = points[i].position[axis];
    qsort(points, count, sizeof *points, by_key);
    measure_regions(points, regions / 2, log_volumes);
    measure_regions(points + count / 2, regions / 2, log_volumes + regions / 2);
}

/* The cells that the bounds meet, over those that would fill them: a sliver of a family costs the
 * far field as much as a full one. */
static double overhang(const struct bounds *bounds, double side)
{
    double factor = 1;
    for (int axis = 0; axis < 3; axis++) {
        const double low = bounds->low[axis] / side, high = bounds->high[axis] / side;
        factor *= fmax(1, ceil(high) - floor(low)) / fmax(1, high - low);
    }
    return factor;
}

int lattice_choose_side_factor(const struct cloud *cloud, double occupancy)
{
    if (cloud->count < SAMPLE)
        return MIN_SIDE_FACTOR;
    struct sample_point points[SAMPLE];
    for (size_t i = 0; i < SAMPLE; i++) {
        /* Steps of the golden ratio, which no regular ordering of the points resonates with. */
        const size_t index = (size_t)(fmod(i * 0.6180339887498949, 1) * cloud->count);
        for (int axis = 0; axis < 3; axis++)
            points[i].position[axis] = cloud->rows[3 * index + axis] * cloud->scale;
    }
    double log_volumes[REGIONS];
    measure_regions(points, REGIONS, log_volumes);

    int best = MIN_SIDE_FACTOR;
    double least = INFINITY;
    for (int side_factor = MIN_SIDE_FACTOR; side_factor <= MAX_SIDE_FACTOR; side_factor++) {
        double cost = 0;
        for (int r = 0; r < REGIONS; r++) {
            if (!isfinite(log_volumes[r]))
                continue;
            /* Of the sides that the side factor allows, the one nearest to the ideal. */
            const double ideal = (log_volumes[r] - log2(cloud->count / (REGIONS * occupancy))) / 3;
            const double side = ldexp(side_factor, (int)lround(ideal - log2(side_factor)));
            /* The near field's cost grows with a leaf's occupancy as the far field's falls. */
            const double ratio = exp2(3 * (log2(side) - ideal));
            cost += ratio + overhang(&cloud->bounds, 2 * side) / ratio;
        }
        if (cost < least) {
            least = cost;
            best = side_factor;
        }
    }
    return best;
}
