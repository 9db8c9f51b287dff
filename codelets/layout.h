/* How blocks and lists lie in memory. Everything here may be copied to a device, so it holds
 * offsets and no pointers. `real` below is float or double, as the task's precision says.
 *
 *                     geometry                 values
 *   particle block    double [3][stride]       double [rhs][component][stride]
 *   proxy block       struct box [count]       real [count][rhs][component][grid_stride(degree)]
 *   compressed block  none                     real [count][rhs][width]
 *
 * A particle stride is a multiple of LAYOUT_ALIGNMENT. A grid is [x][y][z], on the Chebyshev points
 * center + half * cos(pi k / degree), k = 0 ... degree. All padding holds zeros. */
#ifndef BLDTT_CODELETS_LAYOUT_H
#define BLDTT_CODELETS_LAYOUT_H

#include <stddef.h>
#include <stdint.h>

enum {
    LAYOUT_ALIGNMENT = 16, /* reals: a whole vector on any instruction set */
    MAX_SOURCE_BLOCKS = 32 /* of one task */
};

static inline size_t grid_points(int degree)
{
    return (size_t)(degree + 1) * (degree + 1) * (degree + 1);
}

static inline size_t grid_stride(int degree)
{
    return (grid_points(degree) + LAYOUT_ALIGNMENT - 1) / LAYOUT_ALIGNMENT * LAYOUT_ALIGNMENT;
}

/* The centre is the exact sum center + center_low, so that a cell smaller than the spacing of
 * doubles along one axis still has one. A position in the box is (x - center) - center_low. A half
 * side may be 0; the normalised coordinate is then 0. */
struct box {
    double center[3], center_low[3], half[3];
};

/* Particles [first, first + count), or the clusters in those slots, of one of a task's blocks. */
struct span {
    uint32_t block, first, count;
};

/* All that one leaf's particles, or one cluster's proxies (count 1), get from a task: the spans
 * [begin, end). No two groups of a list overlap. In `pp` the spans [begin, mutual_end) lie in one
 * block, which may be the target's own, and also receive from the group; only plans without devices
 * have any. */
struct group {
    uint32_t first, count, begin, mutual_end, end;
};

/* The list of every operation but the compressed `cc`: this header, the groups, then the spans. */
struct pair_list {
    uint32_t group_count, span_count;
};

static inline const struct group *list_groups(const struct pair_list *list)
{
    return (const struct group *)(list + 1);
}

static inline const struct span *list_spans(const struct pair_list *list)
{
    return (const struct span *)(list_groups(list) + list->group_count);
}

/* The list of the compressed `cc` is uint32_t [offset row][target slot]: NO_SOURCE, or
 * block << SOURCE_SLOT_BITS | slot. An offset is the target's cell minus the source's. */
#define NO_SOURCE UINT32_MAX
enum { SOURCE_SLOT_BITS = 24 };

static inline int offset_rows(int reach)
{
    return (2 * reach + 1) * (2 * reach + 1) * (2 * reach + 1);
}

static inline int offset_row(int reach, const int offset[3])
{
    const int span = 2 * reach + 1;
    return ((offset[0] + reach) * span + offset[1] + reach) * span + offset[2] + reach;
}

/* One offset's operator, over the leading source_width and target_width coefficients, each a
 * multiple of 64 bytes:
 *
 *   target[j] += sum_r target_factor(r, j) sum_k source_factor(k, r) source[k]
 *
 *   source_factor   real [source_width / g][rank rounded up to RANK_ALIGNMENT][g], g = 16 bytes
 *   target_factor   real [rank][target_width]
 *
 * Interleaving g coefficients lets a vector hold several ranks, so low ranks waste few lanes. */
enum { RANK_ALIGNMENT = 4 };
struct translation {
    uint32_t rank; /* 0 for a negligible or touching offset */
    uint32_t source_width, target_width;
    uint32_t source_factor, target_factor;
};

/* The operators of one level: this header, a translation for each offset row, then the matrices.
 * A matrix is named by its distance from the header in reals, and starts on a 64-byte boundary.
 *   compress   real [strengths * grid_stride][source_width]
 *   expand     real [target_width][results * grid_stride] */
struct operator_set {
    uint32_t rows, source_width, target_width; /* multiples of 64 bytes */
    uint32_t compress, expand;
};

static inline const struct translation *operator_translations(const struct operator_set *set)
{
    return (const struct translation *)(set + 1);
}

#endif
