/* The compressed `cc` by pairs: each offset's two thin factors, applied to all that have it. A
 * column is one right-hand side of one pair, and a tile takes TILE_ROWS columns by pointer. */
#include "far.h"
#include "tile.h"

enum {
    GROUP = 16 / REAL_BYTES, /* coefficients that the source factor interleaves */
    SCAN = 256,              /* slots of the list at a time */
    QUEUE = 64 * TILE_ROWS
};

struct workspace {
    const real *sources[QUEUE + 2 * TILE_ROWS];
    real *targets[QUEUE + 2 * TILE_ROWS];
    uint32_t slots[SCAN];
    vector middle[]; /* [rank / (LANES / GROUP)][TILE_ROWS / 2]: see middle_of() */
};
_Static_assert(sizeof(struct workspace) <= FAR_FIXED_SCRATCH, "scratch is too small");

struct factors {
    const real *source, *target;
    size_t rank, source_width, target_width;
    size_t rank_stride; /* reals in a row of the source factor */
};

INLINE vector broadcast_group(const real *from)
{
#if defined(ISA_AVX512)
    return (vector)_mm512_broadcast_f32x4(_mm_loadu_ps((const float *)from));
#elif defined(ISA_AVX2)
    return (vector)_mm256_broadcast_ps((const __m128 *)from);
#else
    return load(from);
#endif
}

#define LANE_INTERLEAVED(lane, half)                                                               \
    ((lane) / GROUP * GROUP + (lane) % GROUP / 2 + (half)*GROUP / 2 + (lane) % 2 * LANES)

/* In each group of lanes, the sum of a's comes first and the sum of b's second. */
INLINE vector sum_groups(vector a, vector b)
{
    const vector sum = SHUFFLE(a, b, LANE_INTERLEAVED, 0) + SHUFFLE(a, b, LANE_INTERLEAVED, 1);
    return GROUP == 2 ? sum : sum + SHUFFLE(sum, sum, LANE_ACROSS, 2);
}

/* Where a column's intermediate values start. They are GROUP apart, as sum_groups() leaves them. */
INLINE real *middle_of(real *middle, const struct factors *factors, int column)
{
    return middle + column / 2 * factors->rank_stride + column % 2;
}

INLINE void to_middle(int vectors, real *middle, const struct factors *factors, size_t first,
                      const real *const *sources)
{
    const real *factor = factors->source + first;
    tile sums;
    tile_clear(vectors, sums);
    size_t k = 0;
    do {
        vector row[4];
        UNROLL
        for (int v = 0; v < vectors; v++)
            row[v] = load(factor + v * LANES);
        UNROLL
        for (int c = 0; c < TILE_ROWS; c++) {
            const vector group = broadcast_group(sources[c] + k);
            UNROLL
            for (int v = 0; v < vectors; v++)
                sums[c][v] += group * row[v];
        }
        factor += factors->rank_stride;
        k += GROUP;
    } while (k < factors->source_width);
    UNROLL
    for (int c = 0; c < TILE_ROWS; c += 2) {
        UNROLL
        for (int v = 0; v < vectors; v++)
            store(middle_of(middle, factors, c) + first + v * LANES,
                  sum_groups(sums[c][v], sums[c + 1][v]));
    }
}

/* Each pair is summed from zero and added once, which rounds far less than adding term by term. */
INLINE void from_middle(int vectors, real *middle, const struct factors *factors, size_t first,
                        real *const *targets, size_t columns)
{
    const real *rows[TILE_ROWS];
    UNROLL
    for (int c = 0; c < TILE_ROWS; c++)
        rows[c] = middle_of(middle, factors, c);
    tile sums;
    tile_product(vectors, sums, factors->rank, rows, GROUP, factors->target + first,
                 factors->target_width);
    UNROLL
    for (size_t c = 0; c < TILE_ROWS; c++) {
        if (c >= columns)
            continue;
        real *out = targets[c] + first;
        UNROLL
        for (int v = 0; v < vectors; v++)
            store(out + v * LANES, load(out + v * LANES) + sums[c][v]);
    }
}

static void apply(struct workspace *work, const struct factors *shared, size_t columns)
{
    const struct factors factors = *shared;
    const size_t rank_vectors = vectors_for(factors.rank * GROUP);
    const size_t target_vectors = factors.target_width / LANES;
    real *middle = (real *)work->middle;
    for (size_t c = columns; c < columns + 2 * TILE_ROWS; c++) {
        work->sources[c] = work->sources[columns - 1];
        work->targets[c] = work->targets[columns - 1];
    }
    for (size_t c = 0; c < columns; c += TILE_ROWS) {
        for (size_t v = 0, vectors; v < rank_vectors; v += vectors) {
            vectors = next_piece(rank_vectors - v, TILE_VECTORS);
            WITH_CONSTANT(to_middle, vectors, TILE_VECTORS, middle, &factors, v * LANES,
                          work->sources + c);
        }
        for (size_t v = 0, vectors; v < target_vectors; v += vectors) {
            vectors = next_piece(target_vectors - v, TILE_VECTORS);
            WITH_CONSTANT(from_middle, vectors, TILE_VECTORS, middle, &factors, v * LANES,
                          work->targets + c, columns - c);
        }
    }
}

static void translate_row(const struct operands *operands, const struct factors *factors,
                          const uint32_t *row)
{
    struct workspace *work = operands->scratch;
    const struct block_view target = operands->target;
    const size_t rhs_count = compressed_rows(operands->numerics);
    uint32_t *slots = work->slots;
    size_t columns = 0;
    for (size_t first = 0; first < target.count; first += SCAN) {
        size_t pairs = 0;
        for (size_t slot = first; slot < smaller(first + SCAN, target.count); slot++) {
            slots[pairs] = slot;
            pairs += row[slot] != NO_CELL;
        }
        for (size_t rhs = 0; rhs < rhs_count; rhs++) {
            for (size_t i = 0; i < pairs; i++) {
                const struct block_view *source =
                    &operands->sources[row[slots[i]] >> SOURCE_SLOT_BITS];
                const size_t slot = row[slots[i]] & ((1U << SOURCE_SLOT_BITS) - 1);
                work->sources[columns] =
                    (const real *)source->values + (slot * rhs_count + rhs) * source->stride;
                work->targets[columns] =
                    (real *)target.values + (slots[i] * rhs_count + rhs) * target.stride;
                if (++columns == QUEUE) {
                    apply(work, factors, columns);
                    columns = 0;
                }
            }
        }
    }
    if (columns)
        apply(work, factors, columns);
}

void VARIANT(cc_translate)(const struct operands *operands)
{
    const struct operator_set *set = operands->operators;
    for (size_t row = 0; row < set->rows; row++) {
        const struct translation *translation = &operator_translations(set)[row];
        if (!translation->rank)
            continue;
        const size_t padded_rank =
            (translation->rank + RANK_ALIGNMENT - 1) / RANK_ALIGNMENT * RANK_ALIGNMENT;
        const struct factors factors = {.source = (const real *)set + translation->source_factor,
                                        .target = (const real *)set + translation->target_factor,
                                        .rank = translation->rank,
                                        .source_width = translation->source_width,
                                        .target_width = translation->target_width,
                                        .rank_stride = padded_rank * GROUP};
        translate_row(operands, &factors,
                      (const uint32_t *)operands->list + row * operands->target.count);
    }
}
