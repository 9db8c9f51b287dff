#include "distributed/partition.h"

#include "base/memory.h"

#include <math.h>
#include <string.h>

/* A boundary may move by this share of a rank's part, to fall on the face of a larger cell. */
static const double slack = 0.01;

struct divider {
    struct point_sample *sample;
    int ranks;
    struct partition *partition;
};

/* Moves the points of [first, end) on one side of a plane to the front, and returns their end. */
static size_t separate(struct point_sample *sample, size_t first, size_t end, int axis,
                       double plane, bool upper_first)
{
    for (size_t i = first; i < end; i++) {
        double point[3];
        memcpy(point, sample->points[i], sizeof point);
        memmove(sample->points[i], sample->points[first], sizeof point);
        memcpy(sample->points[first], point, sizeof point);
        first += (point[axis] >= plane) == upper_first;
    }
    return first;
}

static bldtt_status add_cut(struct partition *partition, struct cut cut, int32_t *region)
{
    if (!memory_reserve(&partition->cuts, &partition->capacity, partition->count + 1, sizeof cut))
        return FAIL_MEMORY("dividing the points among the ranks");
    *region = (int32_t)partition->count;
    partition->cuts[partition->count++] = cut;
    return BLDTT_OK;
}

/* ---- The curve ------------------------------------------------------------------------------- */

/* A cell, or the half or quarter of one that the curve fills in one go. It visits the octants in
 * Gray-code order from the corner `entry`, with the axes rotated by `turn`. */
struct curve {
    double center[3], half;
    unsigned entry, turn;
    unsigned octant, known_bits; /* the leading bits of the octant's place along the curve */
};

static int curve_axis(const struct curve *curve)
{
    return (int)(3 + curve->turn - curve->known_bits) % 3;
}

static bool curve_starts_above(const struct curve *curve)
{
    return (curve->octant ^ curve->entry >> curve_axis(curve)) & 1;
}

/* The part that the curve visits first, or second. */
static struct curve curve_part(struct curve curve, bool second)
{
    static const unsigned entries[8] = {0, 0, 0, 3, 3, 6, 6, 5};
    static const unsigned turns[8] = {1, 2, 2, 0, 0, 2, 2, 1};
    const bool above = curve_starts_above(&curve) != second;
    curve.center[curve_axis(&curve)] += above ? curve.half / 2 : -curve.half / 2;
    curve.octant = 2 * curve.octant + second;
    if (++curve.known_bits == 3) {
        const unsigned entry = entries[curve.octant] << (curve.turn + 1) % 3;
        curve.entry ^= (entry | entry >> 3) & 7;
        curve.turn = (curve.turn + turns[curve.octant]) % 3;
        curve.half /= 2;
        curve.octant = curve.known_bits = 0;
    }
    return curve;
}

static int rank_at(const struct divider *divider, double place, double shift)
{
    return (int)fmin(fmax(place * divider->ranks / divider->sample->count + shift, 0),
                     divider->ranks - 1);
}

static bool coincide(const struct point_sample *sample, size_t first, size_t end)
{
    for (size_t i = first + 1; i < end; i++)
        for (int axis = 0; axis < 3; axis++)
            if (sample->points[i][axis] != sample->points[first][axis])
                return false;
    return true;
}

static bldtt_status follow_curve(const struct divider *divider, struct curve curve, size_t first,
                                 size_t end, int32_t *region)
{
    *region = ~rank_at(divider, (first + end) / 2.0, 0);
    if (rank_at(divider, first, slack) >= rank_at(divider, end, -slack) ||
        coincide(divider->sample, first, end))
        return BLDTT_OK;

    /* A plane with the whole sample on one side would only lengthen every point's search. */
    for (; curve.half > 0x1p-1000;) {
        const bool above = curve_starts_above(&curve);
        struct cut cut = {.plane = curve.center[curve_axis(&curve)], .axis = curve_axis(&curve)};
        const size_t middle = separate(divider->sample, first, end, cut.axis, cut.plane, above);
        if (middle > first && middle < end) {
            TRY(follow_curve(divider, curve_part(curve, false), first, middle,
                             &cut.regions[above]));
            TRY(follow_curve(divider, curve_part(curve, true), middle, end, &cut.regions[!above]));
            return add_cut(divider->partition, cut, region);
        }
        curve = curve_part(curve, middle == first);
    }
    return BLDTT_OK;
}

bldtt_status partition_along_curve(struct point_sample *sample, const struct box *root, int ranks,
                                   struct partition *partition)
{
    const struct divider divider = {sample, ranks, partition};
    const struct curve curve = {.center = {root->center[0], root->center[1], root->center[2]},
                                .half = root->half[0]};
    return follow_curve(&divider, curve, 0, sample->count, &partition->whole);
}

/* ---- Bisection ------------------------------------------------------------------------------- */

/* The coordinate that has `share` of the points [first, end) below it, by Hoare's selection. */
static double quantile(struct point_sample *sample, size_t first, size_t end, int axis,
                       double share)
{
    const size_t wanted = first + (size_t)(share * (end - first));
    for (uint64_t random = 1;; random = random * 6364136223846793005 + 1) {
        const double pivot = sample->points[first + (random >> 32) % (end - first)][axis];
        const size_t below = separate(sample, first, end, axis, pivot, false);
        if (wanted < below) {
            end = below;
            continue;
        }
        first = separate(sample, below, end, axis, nextafter(pivot, INFINITY), false);
        if (wanted < first)
            return pivot;
    }
}

/* By the middle four fifths, since a few outliers should not decide. */
static int widest_axis(struct point_sample *sample, size_t first, size_t end)
{
    int widest = 0;
    double widths[3];
    for (int axis = 0; axis < 3; axis++) {
        widths[axis] =
            quantile(sample, first, end, axis, 0.9) - quantile(sample, first, end, axis, 0.1);
        widest = widths[axis] > widths[widest] ? axis : widest;
    }
    return widest;
}

static bldtt_status bisect(const struct divider *divider, size_t first, size_t end, int first_rank,
                           int ranks, int32_t *region)
{
    *region = ~first_rank;
    if (ranks == 1 || first == end)
        return BLDTT_OK;
    const int lower = ranks / 2;
    struct cut cut = {.axis = widest_axis(divider->sample, first, end)};
    cut.plane = quantile(divider->sample, first, end, cut.axis, (double)lower / ranks);
    const size_t middle = separate(divider->sample, first, end, cut.axis, cut.plane, false);
    TRY(bisect(divider, first, middle, first_rank, lower, &cut.regions[0]));
    TRY(bisect(divider, middle, end, first_rank + lower, ranks - lower, &cut.regions[1]));
    return add_cut(divider->partition, cut, region);
}

bldtt_status partition_by_bisection(struct point_sample *sample, int ranks,
                                    struct partition *partition)
{
    const struct divider divider = {sample, ranks, partition};
    return bisect(&divider, 0, sample->count, 0, ranks, &partition->whole);
}

/* ---- The index ------------------------------------------------------------------------------- */

/* The cells from `low` to before `high` along each axis. */
struct slab {
    int low[3], high[3];
};

static void fill_slab(const struct partition_index *index, struct slab slab, int32_t region)
{
    for (int x = slab.low[0]; x < slab.high[0]; x++)
        for (int y = slab.low[1]; y < slab.high[1]; y++)
            for (int z = slab.low[2]; z < slab.high[2]; z++)
                index->regions[(x * INDEX_SIDE + y) * INDEX_SIDE + z] = region;
}

static void index_region(const struct partition *partition, struct slab slab, int32_t region)
{
    if (region < 0) {
        fill_slab(&partition->index, slab, region);
        return;
    }
    const struct cut *cut = &partition->cuts[region];
    const int axis = cut->axis;
    const double *faces = partition->index.faces[axis];
    struct slab below = slab, across = slab, above = slab;
    while (across.low[axis] < slab.high[axis] && faces[across.low[axis] + 1] <= cut->plane)
        across.low[axis]++;
    while (across.high[axis] > across.low[axis] && faces[across.high[axis] - 1] >= cut->plane)
        across.high[axis]--;
    below.high[axis] = across.low[axis];
    above.low[axis] = across.high[axis];
    fill_slab(&partition->index, across, region);
    if (below.low[axis] < below.high[axis])
        index_region(partition, below, cut->regions[0]);
    if (above.low[axis] < above.high[axis])
        index_region(partition, above, cut->regions[1]);
}

bldtt_status partition_make_index(const struct point_sample *sample, const struct box *root,
                                  struct partition *partition)
{
    enum { FEW = 512 };
    double points[FEW][3], middles[3], extent = 0;
    for (size_t i = 0; i < FEW; i++)
        memcpy(points[i], sample->points[i * sample->count / FEW], sizeof *points);
    for (int axis = 0; axis < 3; axis++) {
        const double low = quantile(&(struct point_sample){points, FEW}, 0, FEW, axis, 0.05);
        const double high = quantile(&(struct point_sample){points, FEW}, 0, FEW, axis, 0.95);
        middles[axis] = low / 2 + high / 2;
        extent = fmax(extent, high - low);
    }
    if (extent < 0x1p-900)
        return BLDTT_OK;
    const double side = ldexp(root->half[0], ilogb(1.25 * extent / INDEX_SIDE / root->half[0]) + 1);

    struct partition_index *index = &partition->index;
    index->regions = memory_new((size_t)INDEX_SIDE * INDEX_SIDE * INDEX_SIDE, sizeof(int32_t));
    if (!index->regions)
        return FAIL_MEMORY("dividing the points among the ranks");
    index->per_side = 1 / side;
    for (int axis = 0; axis < 3; axis++) {
        const double first = round((middles[axis] - root->center[axis]) / side - INDEX_SIDE / 2.0);
        for (int i = 0; i <= INDEX_SIDE; i++)
            index->faces[axis][i] = root->center[axis] + (first + i) * side;
    }
    index_region(partition, (struct slab){.high = {INDEX_SIDE, INDEX_SIDE, INDEX_SIDE}},
                 partition->whole);
    return BLDTT_OK;
}

/* ---- The rest -------------------------------------------------------------------------------- */

static struct bounds part_of_rank(const struct partition *partition, int rank, int32_t region,
                                  struct bounds bounds)
{
    if (region < 0)
        return ~region == rank ? bounds : bounds_empty();
    const struct cut *cut = &partition->cuts[region];
    struct bounds below = bounds, above = bounds;
    below.high[cut->axis] = above.low[cut->axis] = cut->plane;
    return bounds_union(part_of_rank(partition, rank, cut->regions[0], below),
                        part_of_rank(partition, rank, cut->regions[1], above));
}

struct bounds partition_region(const struct partition *partition, int rank)
{
    const struct bounds all = {{-INFINITY, -INFINITY, -INFINITY}, {INFINITY, INFINITY, INFINITY}};
    return part_of_rank(partition, rank, partition->whole, all);
}

void partition_release(struct partition *partition)
{
    memory_free(partition->cuts);
    memory_free(partition->index.regions);
    *partition = (struct partition){0};
}
