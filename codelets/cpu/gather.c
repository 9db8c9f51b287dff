#include "gather.h"

#include "elementary.h"
#include "kernels/metric.h"

/* As many reals as one register holds doubles. */
typedef real narrow_vector __attribute__((vector_size(DOUBLE_LANES * REAL_BYTES)));

/* A segment starts anywhere and may end with its block, so its last vector is masked. */
INLINE native_doubles load_up_to(const double *from, int count)
{
    native_doubles value = {0};
#if defined(ISA_AVX512)
    value = _mm512_maskz_loadu_pd(count < 8 ? (1U << count) - 1 : 0xff, from);
#else
    if (count >= DOUBLE_LANES) {
        memcpy(&value, from, sizeof value);
        return value;
    }
    UNROLL
    for (int i = 0; i < DOUBLE_LANES - 1; i++)
        value[i] = from[i < count ? i : 0];
#endif
    return value;
}

INLINE void add_up_to(double *to, const real *from, int count)
{
    narrow_vector narrow;
    memcpy(&narrow, from, sizeof narrow);
#if defined(ISA_AVX512) && REAL_BYTES == 4
    const native_doubles sum = load_up_to(to, count) + _mm512_cvtps_pd(narrow);
#else
    const native_doubles sum =
        load_up_to(to, count) + __builtin_convertvector(narrow, native_doubles);
#endif
#if defined(ISA_AVX512)
    _mm512_mask_storeu_pd(to, count < 8 ? (1U << count) - 1 : 0xff, sum);
#else
    if (count >= DOUBLE_LANES)
        memcpy(to, &sum, sizeof sum);
    else
        for (int i = 0; i < count; i++)
            to[i] += from[i];
#endif
}

INLINE void store_rounded(real *to, native_doubles value)
{
    const narrow_vector narrow = __builtin_convertvector(value, narrow_vector);
    memcpy(to, &narrow, sizeof narrow);
}

/* Each of these two writes up to a vector past the segment's end. */
INLINE void gather_coordinates(struct segment segment, const struct box *frame,
                               const double (*metric)[3], real *to, size_t stride)
{
    const struct placement at[] = {place(&segment, frame, 0), place(&segment, frame, 1),
                                   place(&segment, frame, 2)};
    for (int i = 0; i < (int)segment.count; i += DOUBLE_LANES) {
        native_doubles placed[3];
        UNROLL
        for (int axis = 0; axis < 3; axis++) {
            const native_doubles x =
                load_up_to(segment.coordinates + axis * segment.stride + i, (int)segment.count - i);
            placed[axis] = (x * at[axis].scale - at[axis].shift) - at[axis].shift_low;
        }
        if (metric)
            METRIC_APPLY(native_doubles, metric, placed);
        UNROLL
        for (int axis = 0; axis < 3; axis++)
            store_rounded(to + axis * stride + i, placed[axis]);
    }
}

static void gather_strengths(struct segment segment, int rows, real *to, size_t stride)
{
    for (int row = 0; row < rows; row++, to += stride) {
        const float *singles = (const float *)segment.strengths + row * segment.stride;
        const double *doubles = (const double *)segment.strengths + row * segment.stride;
        if (!segment.single)
            for (int i = 0; i < (int)segment.count; i += DOUBLE_LANES)
                store_rounded(to + i, load_up_to(doubles + i, (int)segment.count - i));
        else if (REAL_BYTES == sizeof(float))
            memcpy(to, singles, segment.count * sizeof(float));
        else
            for (uint32_t i = 0; i < segment.count; i++)
                to[i] = singles[i];
    }
}

static void gather_radii(struct segment segment, real *to)
{
    const double *radii = segment.coordinates + 3 * segment.stride;
    for (int i = 0; i < (int)segment.count; i += DOUBLE_LANES)
        store_rounded(to + i, load_up_to(radii + i, (int)segment.count - i));
}

static void scatter_results(struct segment segment, int rows, const real *from, size_t stride)
{
    for (int row = 0; row < rows; row++, from += stride) {
        float *singles = (float *)segment.results + row * segment.result_stride;
        double *doubles = (double *)segment.results + row * segment.result_stride;
        if (segment.single)
            for (uint32_t i = 0; i < segment.count; i++)
                singles[i] += (float)from[i];
        else
            for (int i = 0; i < (int)segment.count; i += DOUBLE_LANES)
                add_up_to(doubles + i, from + i, (int)segment.count - i);
    }
}

static struct points gather_segments(const struct chunk *chunk, const struct segment *segments,
                                     int count, const struct box *frame, int strength_rows,
                                     int result_rows, void *memory)
{
    const struct kernel *kernel = &chunk->numerics->kernel;
    const bool radii = chunk_has_radii(chunk);
    const size_t stride = (size_t)((count - 1) / LAYOUT_ALIGNMENT + 2) * LAYOUT_ALIGNMENT;
    struct points points = {.coordinates = memory, .stride = stride, .count = count};
    points.strengths = points.coordinates + (3 + radii) * stride;
    points.results = points.strengths + strength_rows * stride;
    points.end = points.results + result_rows * stride;
    for (int done = 0; done < count; done += (int)segments++->count) {
        if (kernel->has_metric)
            gather_coordinates(*segments, frame, kernel->metric, points.coordinates + done, stride);
        else
            gather_coordinates(*segments, frame, NULL, points.coordinates + done, stride);
        if (radii)
            gather_radii(*segments, points.coordinates + 3 * stride + done);
        gather_strengths(*segments, strength_rows, points.strengths + done, stride);
    }
    for (real *row = points.coordinates; row < points.results; row += stride) {
        const vector padding = broadcast(row < points.strengths ? row[count - 1] : 0);
        for (int i = 0; i < LAYOUT_ALIGNMENT; i += LANES)
            store(row + count + i, padding);
    }
    memset(points.results, 0, result_rows * stride * sizeof(real));
    return points;
}

void VARIANT(gather)(const struct chunk *chunk, const struct box *frame, struct gathered *gathered)
{
    const int strengths = chunk->right_hand_sides * chunk->numerics->kernel.strengths;
    const int results = chunk->right_hand_sides * chunk->numerics->kernel.results;
    const struct frames frames = frames_of(chunk, frame);
    gathered->targets =
        gather_segments(chunk, &chunk->targets, (int)chunk->targets.count, &frames.targets,
                        chunk->mutual ? strengths : 0, results, chunk->workspace->targets);
    gathered->sources =
        gather_segments(chunk, chunk->sources, chunk->source_count, &frames.sources, strengths,
                        chunk->mutual ? results : 0, chunk->workspace->sources);
}

static real reach_of(const struct points *points, const real origin[3])
{
    vector reach[3] = {{0}};
    for (int i = 0; i < points->count; i += LANES) {
        UNROLL
        for (int axis = 0; axis < 3; axis++)
            reach[axis] = greater(
                reach[axis],
                magnitude(load(points->coordinates + axis * points->stride + i) - origin[axis]));
    }
    return largest_lane(greater(reach[0], greater(reach[1], reach[2])));
}

real VARIANT(reach)(const struct gathered *gathered, const real origin[3])
{
    return reach_of(&gathered->targets, origin) + reach_of(&gathered->sources, origin);
}

void VARIANT(scatter)(const struct chunk *chunk, const struct gathered *gathered)
{
    const int rows = chunk->right_hand_sides * chunk->numerics->kernel.results;
    scatter_results(chunk->targets, rows, gathered->targets.results, gathered->targets.stride);
    const real *from = gathered->sources.results;
    for (int i = 0; chunk->mutual && i < chunk->segment_count; from += chunk->sources[i++].count)
        if (chunk->sources[i].results)
            scatter_results(chunk->sources[i], rows, from, gathered->sources.stride);
}
