/* The compressed `cc` by families. Mirroring a source and a target together changes only signs in
 * their matrix, so the 8 x 8 pairs between an orbit and a family are a convolution over the mirror
 * group. Folding the sources and the matrices turns those 64 products into 8.
 *
 * Each precision applies its own part of the operators, whatever the precision of the blocks. */
#include "far.h"
#include "mirror.h"
#include "tile.h"

#include <math.h>

enum {
    LINE = LINE_BYTES / REAL_BYTES,
    LINE_VECTORS = LINE / LANES,
    COLUMNS = FAMILY_TILE / LINE_VECTORS, /* of a tile, whose sums stay in registers */
    TILES = FAMILIES_AT_ONCE / COLUMNS,
    CHUNK_LINES = 8, /* of sources; so many of all columns fit the second cache */
    CHUNK = CHUNK_LINES * LINE,
    PART = REAL_BYTES == 4 ? PART_IN_SINGLE : PART_IN_DOUBLE
};

/* One right-hand side of one family. */
struct column {
    const struct family *family;
    size_t rhs;
    double scale; /* takes blocks of doubles into the range of floats */
};

struct workspace {
    /* Both are folded, and so begin with the parity. */
    real sources[MIRRORS][TILES][CHUNK_LINES][COLUMNS][LINE];
    real panel[MIRRORS][CHUNK + 1][LINE];
    double zeros[CHUNK];
    struct column columns[FAMILIES_AT_ONCE];
    uint32_t
        served[FAMILIES_AT_ONCE]; /* by the orbit in hand; then FAMILIES_AT_ONCE, to fill a tile */
    size_t column_count, served_count;
    real *source_signs, *target_signs; /* [coefficient / LANES][bit of an octant][LANES] */
    _Alignas(LINE_BYTES) real sums[][MIRRORS][FAMILIES_AT_ONCE + 1][LINE];
};
_Static_assert(sizeof(struct workspace) <= FAMILY_FIXED_SCRATCH, "scratch is too small");

static size_t stored_bytes(const struct operands *operands)
{
    return operands->numerics->single_proxies ? sizeof(float) : sizeof(double);
}

/* Whether the blocks hold doubles, and this part floats. */
static bool narrows(const struct operands *operands)
{
    return stored_bytes(operands) > REAL_BYTES;
}

static void write_signs(const struct operands *operands, const struct stored_basis *basis,
                        real *signs)
{
    const uint8_t *flips =
        (const uint8_t *)operands->operators + basis->flips * stored_bytes(operands);
    for (size_t k = 0; k < basis->width; k++)
        for (size_t bit = 0; bit < 3; bit++)
            signs[(k / LANES * 3 + bit) * LANES + k % LANES] = flips[k] >> bit & 1 ? -1 : 1;
}

INLINE const vector *signs_at(const real *signs, size_t coefficient)
{
    return (const vector *)(signs + 3 * coefficient);
}

/* Into rows that are `stride` apart. */
INLINE void fold_into(real *to, size_t stride, vector values[MIRRORS], const vector signs[3])
{
    fold(values, signs);
    UNROLL
    for (int m = 0; m < MIRRORS; m++)
        store(to + m * stride, values[m]);
}

static void find_served(struct workspace *work, int orbit)
{
    size_t count = 0;
    for (size_t c = 0; c < work->column_count; c++)
        if (has_cells(work->columns[c].family->sources[orbit]))
            work->served[count++] = c;
    work->served_count = count;
    for (; count % COLUMNS != 0; count++)
        work->served[count] = FAMILIES_AT_ONCE;
}

/* From the coefficient `first` on. */
static const void *source_of(const struct operands *operands, uint32_t cell, size_t rhs,
                             size_t first)
{
    const struct block_view *block = &operands->sources[cell >> SOURCE_SLOT_BITS];
    const size_t row =
        (cell & ((1U << SOURCE_SLOT_BITS) - 1)) * compressed_rows(operands->numerics) + rhs;
    return (const char *)block->values + (row * block->stride + first) * stored_bytes(operands);
}

/* A power of two that brings the sum of the sources' magnitudes to about 2^40. Products with the
 * least entries that matter are then far from underflow. */
static double scale_of(const struct operands *operands, const struct family *family, size_t rhs)
{
    typedef uint64_t bits __attribute__((vector_size(VECTOR_BYTES)));
    native_doubles sums[LINE_VECTORS] = {{0}};
    for (int i = 0; i < ORBITS * MIRRORS; i++) {
        const uint32_t cell = family->sources[i / MIRRORS][i % MIRRORS];
        if (cell == NO_CELL)
            continue;
        const char *from = source_of(operands, cell, rhs, 0);
        for (const char *end = from + sizeof(double) * operands->sources->stride; from < end;) {
            UNROLL
            for (int v = 0; v < LINE_VECTORS; v++, from += VECTOR_BYTES) {
                bits value;
                memcpy(&value, from, sizeof value);
                sums[v] += (native_doubles)(value & INT64_MAX);
            }
        }
    }
    double sum = 0;
    for (int i = 0; i < LINE_VECTORS * DOUBLE_LANES; i++)
        sum += sums[i / DOUBLE_LANES][i % DOUBLE_LANES];
    return sum > 0x1p-960 && sum < INFINITY ? ldexp(1, 40 - ilogb(sum)) : 1;
}

INLINE void fold_column(bool narrowing, struct workspace *work, size_t i,
                        const void *const from[MIRRORS], double scale, size_t first, size_t depth)
{
    const real *signs = work->source_signs;
    for (size_t k = 0; k < depth; k += LANES) {
        vector values[MIRRORS];
        UNROLL
        for (int m = 0; m < MIRRORS; m++)
            values[m] = narrowing ? load_scaled((const double *)from[m] + k, scale)
                                  : load((const real *)from[m] + k);
        fold_into(&work->sources[0][i / COLUMNS][k / LINE][i % COLUMNS][k % LINE],
                  sizeof work->sources[0] / sizeof(real), values, signs_at(signs, first + k));
    }
}

/* The coefficients [first, first + depth) of an orbit's sources. The last column repeats to fill
 * its tile, whose extra sums go to a spare row. */
static void fold_sources(const struct operands *operands, int orbit, size_t first, size_t depth)
{
    struct workspace *work = operands->scratch;
    for (size_t i = 0; i < work->served_count || i % COLUMNS != 0; i++) {
        const struct column column =
            work->columns[work->served[smaller(i, work->served_count - 1)]];
        const void *from[MIRRORS];
        for (int m = 0; m < MIRRORS; m++) {
            const uint32_t cell = column.family->sources[orbit][m];
            from[m] = cell == NO_CELL ? work->zeros : source_of(operands, cell, column.rhs, first);
        }
        if (narrows(operands))
            fold_column(true, work, i, from, column.scale, first, depth);
        else
            fold_column(false, work, i, from, 1, first, depth);
    }
}

/* Some rows of one panel of an orbit's matrices. */
struct piece {
    size_t panel, depth;
    const real *matrices[MIRRORS];
};

/* The first, from `panel` on, that reaches past the source coefficient `first`; else depth 0. */
static struct piece find_piece(const struct operator_set *set, int index, size_t panel,
                               size_t first)
{
    const struct part *part = &operator_parts(set)[PART];
    const struct orbit *orbit = &part->orbits[index];
    const uint32_t *depths = operator_line(set, orbit->depths);
    for (; panel < part->target_width / LINE; panel++) {
        if (depths[panel] <= first)
            continue;
        struct piece piece = {panel, smaller(depths[panel] - first, CHUNK), {NULL}};
        for (int m = 0; m < MIRRORS; m++)
            piece.matrices[m] =
                operator_line(set, orbit->matrices[m] + panel * part->source_width + first);
        return piece;
    }
    return (struct piece){.depth = 0};
}

static void fold_panel(struct workspace *work, struct piece piece)
{
    const real *signs = work->target_signs;
    for (size_t k = 0; k < piece.depth; k++) {
        UNROLL
        for (size_t j = 0; j < LINE; j += LANES) {
            vector values[MIRRORS];
            UNROLL
            for (int m = 0; m < MIRRORS; m++)
                values[m] = load(piece.matrices[m] + k * LINE + j);
            fold_into(&work->panel[0][k][j], sizeof work->panel[0] / sizeof(real), values,
                      signs_at(signs, piece.panel * LINE + j));
        }
    }
}

/* From the last coefficient to the first: small terms first round least. */
INLINE void multiply_tile(real (*sums)[LINE], const uint32_t *served, real (*panel)[LINE],
                          real (*sources)[COLUMNS][LINE], size_t lines)
{
    vector totals[COLUMNS][LINE_VECTORS];
    UNROLL
    for (int i = 0; i < COLUMNS * LINE_VECTORS; i++)
        totals[i / LINE_VECTORS][i % LINE_VECTORS] = broadcast(0);
    UNROLL
    for (int c = 0; c < COLUMNS; c++)
        __builtin_prefetch(sums[served[c]], 1);
    do {
        lines--;
        UNROLL
        for (int c = 0; c < COLUMNS; c++)
            __builtin_prefetch(sources[lines + CHUNK_LINES][c]); /* of the next tile */
        UNROLL
        for (int k = LINE - 1; k >= 0; k--) {
            UNROLL
            for (size_t i = 0; i < (size_t)COLUMNS * LINE_VECTORS; i++) {
                const size_t c = i / LINE_VECTORS, v = i % LINE_VECTORS;
                totals[c][v] += sources[lines][c][k] * load(&panel[lines * LINE + k][v * LANES]);
            }
        }
    } while (lines > 0);
    UNROLL
    for (size_t i = 0; i < (size_t)COLUMNS * LINE_VECTORS; i++) {
        real *sum = &sums[served[i / LINE_VECTORS]][i % LINE_VECTORS * LANES];
        store(sum, load(sum) + totals[i / LINE_VECTORS][i % LINE_VECTORS]);
    }
}

/* The matrices outgrow the caches, so the next piece is fetched meanwhile. */
static void multiply_panel(struct workspace *work, const struct piece *piece,
                           const struct piece *next)
{
    const size_t tiles = (work->served_count + COLUMNS - 1) / COLUMNS;
    const size_t fetched = (next->depth + tiles - 1) / tiles;
    for (int m = 0; m < MIRRORS; m++) {
        for (size_t t = 0; t < tiles; t++) {
            for (size_t k = t * fetched; k < smaller((t + 1) * fetched, next->depth); k++)
                __builtin_prefetch(next->matrices[m] + k * LINE, 0, 2);
            multiply_tile(work->sums[piece->panel][m], work->served + t * COLUMNS, work->panel[m],
                          work->sources[m][t], piece->depth / LINE);
        }
    }
}

static void add_orbit(const struct operands *operands, int orbit)
{
    struct workspace *work = operands->scratch;
    const struct operator_set *set = operands->operators;
    find_served(work, orbit);
    for (size_t first = 0; first < operator_parts(set)[PART].source_width && work->served_count;
         first += CHUNK) {
        struct piece piece = find_piece(set, orbit, 0, first);
        for (size_t folded = 0; piece.depth > 0;) {
            if (piece.depth > folded) { /* nearly always, the first is the deepest */
                folded = piece.depth;
                fold_sources(operands, orbit, first, folded);
            }
            const struct piece next = find_piece(set, orbit, piece.panel + 1, first);
            fold_panel(work, piece);
            multiply_panel(work, &piece, &next);
            piece = next;
        }
    }
}

static void add_to_targets(const struct operands *operands, size_t c)
{
    const struct workspace *work = operands->scratch;
    const struct column column = work->columns[c];
    const struct block_view target = operands->target;
    const size_t rhs_count = compressed_rows(operands->numerics);
    const double unscale = 1 / column.scale;
    for (size_t j = 0; j < operator_parts(operands->operators)[PART].target_width; j += LANES) {
        vector values[MIRRORS];
        UNROLL
        for (int m = 0; m < MIRRORS; m++)
            values[m] = load(&work->sums[j / LINE][m][c][j % LINE]);
        unfold(values, signs_at(work->target_signs, j));
        for (int m = 0; m < MIRRORS; m++) {
            const size_t slot = column.family->targets[m];
            if (slot == NO_CELL)
                continue;
            const size_t at = (slot * rhs_count + column.rhs) * target.stride + j;
            if (narrows(operands))
                add_scaled((double *)target.values + at, values[m], unscale);
            else
                store((real *)target.values + at, load((real *)target.values + at) + values[m]);
        }
    }
}

static void translate_columns(const struct operands *operands)
{
    struct workspace *work = operands->scratch;
    memset(work->sums, 0,
           operator_parts(operands->operators)[PART].target_width / LINE * sizeof work->sums[0]);
    for (int orbit = ORBITS - 1; orbit >= 0; orbit--)
        add_orbit(operands, orbit);
    for (size_t c = 0; c < work->column_count; c++)
        add_to_targets(operands, c);
}

static bool has_sources(const struct family *family)
{
    for (int orbit = 0; orbit < ORBITS; orbit++)
        if (has_cells(family->sources[orbit]))
            return true;
    return false;
}

static void apply_part(const struct operands *operands)
{
    const struct operator_set *set = operands->operators;
    struct workspace *work = operands->scratch;
    work->source_signs = work->sums[set->targets.width / LINE][0][0];
    work->target_signs = work->source_signs + 3 * (size_t)set->sources.width;
    write_signs(operands, &set->sources, work->source_signs);
    write_signs(operands, &set->targets, work->target_signs);
    memset(work->zeros, 0, sizeof work->zeros);

    const struct family_list *list = operands->list;
    const struct family *families = list_families(list), *end = families + list->count;
    const size_t rhs_count = compressed_rows(operands->numerics);
    size_t left = 0;
    for (const struct family *family = families; family < end; family++)
        left += has_sources(family) ? rhs_count : 0;

    work->column_count = 0;
    for (const struct family *family = families; family < end; family++) {
        for (size_t rhs = 0; rhs < rhs_count && has_sources(family); rhs++) {
            work->columns[work->column_count++] = (struct column){
                family, rhs, narrows(operands) ? scale_of(operands, family, rhs) : 1};
            if (work->column_count < (size_t)next_piece(left, FAMILIES_AT_ONCE))
                continue;
            translate_columns(operands);
            left -= work->column_count;
            work->column_count = 0;
        }
    }
}

void VARIANT(cc_translate_families)(const struct operands *operands)
{
    if (REAL_BYTES == 8)
        PER_ISA(cc_translate_families_single)(operands);
    apply_part(operands);
}
