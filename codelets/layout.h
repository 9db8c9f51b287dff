/* How blocks and lists lie in memory. Everything here may be copied to a device, so it holds
 * offsets and no pointers. `real` below is float or double, as the task's precision says.
 *
 *                     geometry                 values
 *   particle block    double [3][stride]       double [rhs][component][stride]
 *   proxy block       struct box [count]       real [count][rhs][component][grid_stride(degree)]
 *   compressed block  none                     real [count][rhs][copy][width]
 *
 * Softened particles have their radii in a fourth row of the geometry.
 * A particle stride is a multiple of LAYOUT_ALIGNMENT. A grid is [x][y][z], on the Chebyshev points
 * center + half * cos(pi k / degree), k = 0 ... degree. All padding holds zeros. */
#ifndef BLDTT_CODELETS_LAYOUT_H
#define BLDTT_CODELETS_LAYOUT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    LAYOUT_ALIGNMENT = 16, /* reals: a whole vector on any instruction set */
    LINE_BYTES = 64,       /* of the cache */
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
 * [begin, end). No two groups of a list overlap. In `pp` the spans [begin, mutual_end) also receive
 * from the group. */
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

/* After the spans, if some that are mutual lie in other blocks than the target: for each of those,
 * where it begins among the task's reactions. */
static inline const uint32_t *list_places(const struct pair_list *list)
{
    return (const uint32_t *)(list_spans(list) + list->span_count);
}

/* A device computes a pair for one of its particles at a time. So it reads a mutual list in a
 * one-sided form, in which the leaves of other blocks are groups too. If there are such groups, the
 * spans are followed by each group's seat. */
#define NO_PLACE UINT32_MAX
struct seat {
    uint32_t block; /* the source that holds its particles */
    uint32_t place; /* of their results among the reactions; NO_PLACE if they are the target's */
};

/* The compressed `cc` has two schemes, by pairs and by families. Their lists name a source cell as
 * block << SOURCE_SLOT_BITS | slot. An offset is the target's cell minus the source's. */
#define NO_CELL UINT32_MAX
enum { SOURCE_SLOT_BITS = 24 };

/* By pairs, the list is uint32_t [offset row][target slot]. */
static inline int offset_rows(int reach)
{
    return (2 * reach + 1) * (2 * reach + 1) * (2 * reach + 1);
}

static inline int offset_row(int reach, const int offset[3])
{
    const int span = 2 * reach + 1;
    return ((offset[0] + reach) * span + offset[1] + reach) * span + offset[2] + reach;
}

/* One offset's operator, over the leading source_width and target_width coefficients, each
 * whole lines:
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

/* A family is the children of one cell, by octant: bit 2 - axis is set in the upper half. Their
 * sources are the 6 x 6 x 6 cells round them. Along each axis a source is 0, 1 or 2 cells beyond
 * the family, which is its ring, and the mirror images that share three rings are an orbit. They
 * too are numbered by octant. */
enum { MIRRORS = 8, ORBITS = 26 };
struct family {
    uint32_t targets[MIRRORS]; /* slots */
    uint32_t sources[ORBITS][MIRRORS];
};

/* By families, the list is this header and then the families. */
struct family_list {
    uint32_t count;
};

static inline const struct family *list_families(const struct family_list *list)
{
    return (const struct family *)(list + 1);
}

static inline int orbit_of_rings(const int rings[3])
{
    return (rings[0] * 3 + rings[1]) * 3 + rings[2] - 1;
}

static inline bool has_cells(const uint32_t cells[MIRRORS])
{
    uint32_t common = NO_CELL;
    for (int octant = 0; octant < MIRRORS; octant++)
        common &= cells[octant];
    return common != NO_CELL;
}

/* One orbit's operator: the dense matrix from its source in octant 0 to each target, over MIRRORS.
 * Its other sources' matrices differ from those in signs. Each is cut into panels that make a line
 * of target coefficients, from as many of the leading source coefficients as the panel is deep.
 *
 *   matrix   in its part's precision, [target width / line][source width][line]
 *   depths   uint32_t [target width / line], each a multiple of a line */
struct orbit {
    uint32_t matrices[MIRRORS], depths; /* distances from the set's header, in lines */
};

/* The operators are a sum of two parts. Only their leading corner is large enough to need doubles,
 * and in a set of floats that part is empty. */
enum { PART_IN_SINGLE, PART_IN_DOUBLE, PARTS };
struct part {
    uint32_t source_width, target_width;
    struct orbit orbits[ORBITS];
};

/* Under a mirrored kernel, each vector of a basis is even or odd along each axis. Bit a of its
 * parity is set if it is odd along axis a; a component's own parity flips that. */
struct basis_vector {
    uint32_t coefficient, parity;
};

/* Such a vector is stored on the nodes, which are the grid's leading corner of this side. */
static inline int node_side(int degree, bool mirrored)
{
    return mirrored ? degree / 2 + 1 : degree + 1;
}

/*   vectors   struct basis_vector [width], by ascending parity
 *   values    real [width][component][node], sorted alike
 *   flips     uint8_t [width], by coefficient: its parity, with the axes numbered as in an octant
 */
struct stored_basis {
    uint32_t width; /* whole lines */
    uint32_t vectors, values, flips;
};

/* The operators of one level: this header, a translation for each offset row or else the parts,
 * then the arrays. An array is named by its distance from the header in reals, and starts on a
 * line. */
struct operator_set {
    uint32_t rows; /* 0 by families */
    struct stored_basis sources, targets;
};

static inline const struct translation *operator_translations(const struct operator_set *set)
{
    return (const struct translation *)(set + 1);
}

static inline const struct part *operator_parts(const struct operator_set *set)
{
    return (const struct part *)(set + 1);
}

static inline const void *operator_line(const struct operator_set *set, size_t line)
{
    return (const char *)set + line * LINE_BYTES;
}

#endif
