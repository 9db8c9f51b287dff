/* One chunk in one precision, and the guards that keep single precision from showing. */
#include "prelude.h"
#include "sample.h"
#include "sweep.h"

#if REAL_BYTES == 8

bool VARIANT(chunk_sum)(const struct chunk *chunk)
{
    struct gathered gathered;
    VARIANT(gather)(chunk, chunk_has_proxies(chunk) ? chunk->frame : NULL, &gathered);
    const double nearest = shortest_distance(&chunk->numerics->kernel, DOUBLE_RANGE_BITS);
    const int close = VARIANT(sweep)(chunk, &gathered, nearest);
    VARIANT(scatter)(chunk, &gathered);
    PER_ISA(chunk_sum_close)(chunk, close);
    return true;
}

#else

/* No power of a distance underflows, and rounding a phase costs only a few bits. */
static bool distances_fit(const struct numerics *numerics, double reach)
{
    const double phase = fabs(kernel_parameter(&numerics->kernel, PARAMETER_K)) * reach;
    return reach > 0x1p-30 && reach * shortest_distance(&numerics->kernel, 60) < 1 &&
           phase < (numerics->pairs == PAIRS_SINGLE ? 16 : 1024);
}

static vector sum_of_magnitudes(const struct points *points, int first_row, int rows)
{
    vector sum = broadcast(0);
    for (int row = first_row; row < first_row + rows; row++)
        for (int i = 0; i < points->count; i += LANES)
            sum += magnitude(load(points->results + row * points->stride + i));
    return sum;
}

/* Whatever overflowed on the way has left an infinity or a NaN, and whatever underflowed is
 * negligible beside results of this size. */
static bool results_fit(const struct chunk *chunk, const struct gathered *gathered)
{
    const int rows = chunk->numerics->kernel.results;
    for (int rhs = 0; rhs < chunk->right_hand_sides; rhs++) {
        vector sum = sum_of_magnitudes(&gathered->targets, rhs * rows, rows);
        if (chunk->mutual)
            sum += sum_of_magnitudes(&gathered->sources, rhs * rows, rows);
        const real total = sum_lanes(sum);
        if (!(total > 0x1p-56F && total < INFINITY))
            return false;
    }
    return true;
}

static real nearest_distance(const struct chunk *chunk)
{
    double nearest = 0x1p-40;
    for (int axis = 0; axis < 3 && !chunk_has_proxies(chunk); axis++) {
        const double share = chunk->numerics->close_share * chunk->frame->half[axis];
        nearest = share > nearest ? share : nearest;
    }
    return (real)nearest;
}

bool VARIANT(chunk_sum)(const struct chunk *chunk)
{
    struct gathered gathered;
    VARIANT(gather)(chunk, chunk->frame, &gathered);
    if (!distances_fit(chunk->numerics, VARIANT(reach)(&gathered, (real[3]){0})))
        return false;
    const int close = VARIANT(sweep)(chunk, &gathered, nearest_distance(chunk));
    if (!results_fit(chunk, &gathered))
        return false;
    VARIANT(scatter)(chunk, &gathered);
    PER_ISA(chunk_sum_close)(chunk, close);
    return true;
}

#endif
