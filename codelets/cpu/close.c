/* Pairs too close for the vector loops, gathered again in double precision. */
#include "gather.h"
#include "pairs.h"
#include "sample.h"

struct point {
    const struct segment *segment;
    uint32_t index;
};

INLINE double coordinate_of(struct point point, const struct box *frame, int axis)
{
    const struct placement at = place(point.segment, frame, axis);
    const double x = point.segment->coordinates[axis * point.segment->stride + point.index];
    return (x * at.scale - at.shift) - at.shift_low;
}

static double strength_of(struct point point, int row)
{
    const size_t at = row * point.segment->stride + point.index;
    return point.segment->single ? ((const float *)point.segment->strengths)[at]
                                 : ((const double *)point.segment->strengths)[at];
}

static void add_result(struct point point, int row, double value)
{
    const size_t at = row * point.segment->result_stride + point.index;
    if (point.segment->single)
        ((float *)point.segment->results)[at] += (float)value;
    else
        ((double *)point.segment->results)[at] += value;
}

enum { QUEUE = 32 };
_Static_assert(QUEUE *MAX_FORM_ENTRIES <= CHUNK_REALS, "the matrices fit the workspace");

struct queue {
    const struct chunk *chunk;
    struct frames frames;
    int count;
    struct point targets[QUEUE], sources[QUEUE];
    double d[3][QUEUE];
    bool limit_known; /* every point that is its own source needs G(0) */
    double limit[MAX_FORM_ENTRIES];
};

INLINE void apply(const struct chunk *chunk, const double *matrix, size_t stride,
                  struct point target, struct point source)
{
    const int strengths = chunk->numerics->kernel.strengths;
    const int results = chunk->numerics->kernel.results;
    for (int rhs = 0; rhs < chunk->right_hand_sides; rhs++)
        for (int s = 0; s < strengths; s++) {
            /* An entry may have overflowed where no strength needs it. */
            const double strength = strength_of(source, rhs * strengths + s);
            for (int r = 0; r < results && strength != 0; r++)
                add_result(target, rhs * results + r,
                           matrix[(r * strengths + s) * stride] * strength);
        }
}

static void drain(struct queue *queue)
{
    /* Whole vectors are sampled fastest. */
    const int padded = (queue->count + LANES - 1) / LANES * LANES;
    double d[3 * QUEUE], *matrices = queue->chunk->workspace->sources; /* scattered by now */
    for (int i = 0; i < padded; i++) {
        UNROLL
        for (int axis = 0; axis < 3; axis++)
            d[axis * padded + i] = queue->d[axis][i < queue->count ? i : 0];
    }
    PER_ISA(pairs_sample)(&queue->chunk->numerics->kernel, padded, d, matrices);
    for (int i = 0; i < queue->count; i++)
        apply(queue->chunk, matrices + i, padded, queue->targets[i], queue->sources[i]);
    queue->count = 0;
}

static double radius_of(struct point point)
{
    return point.segment->coordinates[3 * point.segment->stride + point.index];
}

/* Each such pair has a kernel of its own. */
static void add_softened(const struct chunk *chunk, struct point target, struct point source,
                         const double d[3])
{
    double matrix[MAX_FORM_ENTRIES];
    struct kernel kernel = chunk->numerics->kernel;
    kernel.parameters[0] = fmax(radius_of(target), radius_of(source));
    PER_ISA(sample_one)(&kernel, d, 1, matrix);
    apply(chunk, matrix, 1, target, source);
}

static void add_pair(struct queue *queue, struct point target, struct point source,
                     const double d[3])
{
    const struct kernel *kernel = &queue->chunk->numerics->kernel;
    if (chunk_has_radii(queue->chunk)) {
        add_softened(queue->chunk, target, source, d);
    } else if (d[0] != 0 || d[1] != 0 || d[2] != 0) {
        for (int axis = 0; axis < 3; axis++)
            queue->d[axis][queue->count] = d[axis];
        queue->targets[queue->count] = target;
        queue->sources[queue->count] = source;
        if (++queue->count == QUEUE)
            drain(queue);
    } else if (!kernel->singular) {
        if (!queue->limit_known)
            PER_ISA(sample_one)(kernel, d, 1, queue->limit);
        queue->limit_known = true;
        apply(queue->chunk, queue->limit, 1, target, source);
    }
}

static void add_both_ways(struct queue *queue, struct point target, struct point source)
{
    double d[3];
    UNROLL
    for (int axis = 0; axis < 3; axis++)
        d[axis] = coordinate_of(target, &queue->frames.targets, axis) -
                  coordinate_of(source, &queue->frames.sources, axis);
    add_pair(queue, target, source, d);
    if (source.segment->results)
        add_pair(queue, source, target, (double[]){-d[0], -d[1], -d[2]});
}

/* The segment that holds a source; `start` counts the sources before it. */
struct cursor {
    const struct segment *segment;
    uint32_t start;
};

INLINE struct point seek(struct cursor *cursor, uint32_t source)
{
    while (source < cursor->start)
        cursor->start -= (--cursor->segment)->count;
    while (source - cursor->start >= cursor->segment->count)
        cursor->start += cursor->segment++->count;
    return (struct point){cursor->segment, source - cursor->start};
}

void PER_ISA(chunk_sum_close)(const struct chunk *chunk, int count)
{
    const bool singular = chunk->numerics->kernel.singular;
    struct cursor cursor = {chunk->sources, 0};
    struct queue queue;
    queue.chunk = chunk;
    queue.frames = frames_of(chunk, chunk_has_proxies(chunk) ? chunk->frame : NULL);
    queue.count = 0;
    queue.limit_known = false;
    for (int i = 0; i < count; i++) {
        const struct close_pairs close = chunk->workspace->close[i];
        const struct point target = {&chunk->targets, close.target};
        for (unsigned lanes = close.lanes; lanes != 0; lanes &= lanes - 1) {
            const int index = close.first + __builtin_ctz(lanes);
            if (target.index >= chunk->targets.count || index >= chunk->source_count)
                break; /* padding */
            const struct point source = seek(&cursor, index);
            const bool itself =
                !chunk_has_proxies(chunk) && source.segment->coordinates + source.index ==
                                                 target.segment->coordinates + target.index;
            if (!itself || !singular)
                add_both_ways(&queue, target, source);
        }
    }
    if (queue.count > 0)
        drain(&queue);
}
