/* A chunk's points, copied into rows of the working precision. */
#ifndef BLDTT_CPU_GATHER_H
#define BLDTT_CPU_GATHER_H

#include "chunk.h"

/* Rows of `stride` reals: three coordinates, [rhs][strength] if the points give, and [rhs][result]
 * if they receive. Past `count` the last point repeats, without strength, to fill a vector or a
 * tile; so padding meets only distances that real pairs do. */
struct points {
    real *coordinates, *strengths, *results;
    real *end; /* of the rows */
    size_t stride;
    int count;
};

struct gathered {
    struct points targets, sources;
};

/* With results of 0, and coordinates from the centre of `frame`, which may be NULL. */
void VARIANT(gather)(const struct chunk *chunk, const struct box *frame, struct gathered *gathered);

/* How far the targets lie from `origin` along an axis at most, plus the same for the sources. */
real VARIANT(reach)(const struct gathered *gathered, const real origin[3]);

/* Adds the gathered results to the chunk's. */
void VARIANT(scatter)(const struct chunk *chunk, const struct gathered *gathered);

/* A segment's coordinate x lies at (x * scale - shift) - shift_low in a frame. */
struct placement {
    double scale, shift, shift_low;
};

static inline struct placement place(const struct segment *segment, const struct box *frame,
                                     int axis)
{
    const double center = frame ? frame->center[axis] : 0;
    const double low = frame ? frame->center_low[axis] : 0;
    if (!segment->box)
        return (struct placement){1, center, low};
    const double shift =
        (center - segment->box->center[axis]) + (low - segment->box->center_low[axis]);
    return (struct placement){segment->box->half[axis], shift, 0};
}

#endif
