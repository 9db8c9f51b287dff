/* Points as the caller holds them. */
#ifndef BLDTT_TREE_CLOUD_H
#define BLDTT_TREE_CLOUD_H

#include "base/parallel.h"

#include <stdbool.h>

struct bounds {
    double low[3], high[3]; /* infinite and inverted when empty */
};

struct cloud {
    const double *rows; /* x, y, z */
    size_t count;
    double scale;         /* a power of two: a tree's coordinate is a row's times this */
    struct bounds bounds; /* scaled */
    double smallest;      /* the least magnitude of a scaled coordinate other than 0 */
    bool softened;
    const double *radii; /* of its points, if so; NULL if they are all 0 */
};

/* Measures the points at scale 1, and refuses any that is not finite or is too large. `name` is
 * the argument's, for the message. */
bldtt_status cloud_measure(const struct parallel *parallel, const char *name, const double *rows,
                           size_t count, struct cloud *cloud);

/* Gives a measured cloud its radii, and refuses any that is not a length. */
bldtt_status cloud_soften(const char *name, const double *radii, struct cloud *cloud);

void cloud_rescale(struct cloud *cloud, double factor);

struct bounds bounds_empty(void);
struct bounds bounds_union(struct bounds a, struct bounds b);
double bounds_longest_side(const struct bounds *bounds);
double bounds_distance(const struct bounds *a, const struct bounds *b);

static inline void bounds_include(struct bounds *bounds, const double point[3])
{
    for (int axis = 0; axis < 3; axis++) {
        bounds->low[axis] = point[axis] < bounds->low[axis] ? point[axis] : bounds->low[axis];
        bounds->high[axis] = point[axis] > bounds->high[axis] ? point[axis] : bounds->high[axis];
    }
}

/* Splits `count` items into the chunks of a parallel loop. */
enum { MAX_CHUNKS = 256, MIN_CHUNK_ITEMS = 15000 };

static inline size_t chunk_count(size_t count)
{
    const size_t chunks = count / MIN_CHUNK_ITEMS;
    return chunks < 1 ? 1 : chunks > MAX_CHUNKS ? MAX_CHUNKS : chunks;
}

static inline size_t chunk_start(size_t count, size_t chunks, size_t chunk)
{
    return count * chunk / chunks;
}

#endif
