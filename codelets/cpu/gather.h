/* A chunk's points, copied into rows of the working precision. */
#ifndef BLDTT_CPU_GATHER_H
#define BLDTT_CPU_GATHER_H

#include "chunk.h"

/* Rows of `stride` reals: three coordinates, a radius if the chunk has any, [rhs][strength] if the
 * points give, and [rhs][result] if they receive. Past `count` the last point repeats, without
 * strength, to fill a vector or a tile; so padding meets only distances that real pairs do. */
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

/* A frame as each side sees it. The side that it does not belong to takes the shift. */
struct frames {
    struct box targets, sources;
};

static inline struct frames frames_of(const struct chunk *chunk, const struct box *frame)
{
    struct frames frames = {0};
    if (frame)
        frames.targets = frames.sources = *frame;
    for (int axis = 0; axis < 3; axis++) {
        if (chunk->sources[0].box && !chunk->targets.box)
            frames.targets.center_low[axis] += chunk->shift[axis];
        else
            frames.sources.center_low[axis] -= chunk->shift[axis];
    }
    return frames;
}

/* A segment's coordinate x lies at (x * scale - shift) - shift_low in a frame. */
struct placement {
    double scale, shift, shift_low;
};

static inline struct placement place(const struct segment *segment, const struct box *frame,
                                     int axis)
{
    const double center = frame->center[axis];
    const double low = frame->center_low[axis];
    if (!segment->box)
        return (struct placement){1, center, low};
    const double shift =
        (center - segment->box->center[axis]) + (low - segment->box->center_low[axis]);
    return (struct placement){segment->box->half[axis], shift, 0};
}

#endif
