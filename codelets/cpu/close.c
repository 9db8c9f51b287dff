/* Pairs too close for the vector loops, one at a time and in double precision. */
#include "gather.h"
#include "sample.h"

struct point {
    const struct run *run;
    uint32_t index;
};

INLINE double coordinate_of(struct point point, const struct box *frame, int axis)
{
    const struct placement at = place(point.run, frame, axis);
    const double x = point.run->coordinates[axis * point.run->stride + point.index];
    return (x * at.scale - at.shift) - at.shift_low;
}

static double strength_of(struct point point, int row)
{
    const size_t at = row * point.run->stride + point.index;
    return point.run->single ? ((const float *)point.run->strengths)[at]
                             : ((const double *)point.run->strengths)[at];
}

static void add_result(struct point point, int row, double value)
{
    const size_t at = row * point.run->stride + point.index;
    if (point.run->single)
        ((float *)point.run->results)[at] += (float)value;
    else
        ((double *)point.run->results)[at] += value;
}

static void apply(const struct chunk *chunk, const double *matrix, struct point target,
                  struct point source)
{
    const int strengths = chunk->numerics->kernel.strengths;
    const int results = chunk->numerics->kernel.results;
    for (int side = 0; side < chunk->right_hand_sides; side++)
        for (int s = 0; s < strengths; s++) {
            /* An entry may have overflowed where no strength needs it. */
            const double strength = strength_of(source, side * strengths + s);
            for (int r = 0; r < results && strength != 0; r++)
                add_result(target, side * results + r, matrix[r * strengths + s] * strength);
        }
}

/* Every point that is its own source needs G(0), so that is sampled only once. */
struct limit {
    bool known;
    double matrix[MAX_FORM_RESULTS * MAX_FORM_STRENGTHS];
};

static void sum_pair(const struct chunk *chunk, struct point target, struct point source,
                     struct limit *limit)
{
    const struct kernel *kernel = &chunk->numerics->kernel;
    const struct box *frame = chunk_has_proxies(chunk) ? chunk->frame : NULL;
    double d[3], matrix[MAX_FORM_RESULTS * MAX_FORM_STRENGTHS];
    for (int axis = 0; axis < 3; axis++)
        d[axis] = coordinate_of(target, frame, axis) - coordinate_of(source, frame, axis);
    if (d[0] != 0 || d[1] != 0 || d[2] != 0) {
        PER_ISA(sample_one)(kernel, d, 1, matrix);
        apply(chunk, matrix, target, source);
    } else if (!kernel->singular) {
        if (!limit->known)
            PER_ISA(sample_one)(kernel, d, 1, limit->matrix);
        limit->known = true;
        apply(chunk, limit->matrix, target, source);
    }
}

void PER_ISA(chunk_sum_close)(const struct chunk *chunk, int count)
{
    const bool singular = chunk->numerics->kernel.singular;
    struct limit limit;
    limit.known = false;
    for (int i = 0; i < count; i++) {
        const struct close_pairs close = chunk->workspace->close[i];
        const struct point target = {&chunk->targets, close.target};
        for (unsigned lanes = close.lanes; lanes != 0; lanes &= lanes - 1) {
            struct point source = {chunk->sources, close.first + __builtin_ctz(lanes)};
            if (target.index >= chunk->targets.count || (int)source.index >= chunk->source_count)
                break;
            for (; source.index >= source.run->count; source.run++)
                source.index -= source.run->count;
            /* By far the most common: a particle meets itself. */
            if (singular && !source.run->box &&
                source.run->coordinates + source.index == target.run->coordinates + target.index)
                continue;
            sum_pair(chunk, target, source, &limit);
            if (source.run->results)
                sum_pair(chunk, source, target, &limit);
        }
    }
}
