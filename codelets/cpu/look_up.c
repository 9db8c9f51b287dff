/* Evaluates the piecewise polynomials of kernels/piecewise.h. Gathers are slow, but most pairs of a
 * chunk lie within a few octaves of the farthest. A window onto those entries of a row fits in
 * registers, where one permutation reads it for all lanes. Other pairs go one by one. */
#include "terms.h"

#include "kernels/piecewise.h"

struct lookup {
    const struct radial_table *table;
    const real *first, *count, *coefficients;
    size_t term_stride;
    real unit, stretched_unit;
    int width;
};

#define MANTISSA_MASK (((lane_integer)1 << MANTISSA_BITS) - 1)
#define BITS_OF_ONE ((lane_integer)EXPONENT_BIAS << MANTISSA_BITS)

union real_bits {
    real value;
    lane_integer bits;
};

INLINE int octave_of(const struct radial_table *table, real s)
{
    const int exponent = (int)((union real_bits){s}.bits >> MANTISSA_BITS) - EXPONENT_BIAS;
    const int octave = exponent - table->first_exponent;
    return octave < 0 ? 0 : octave < table->octaves ? octave : table->octaves - 1;
}

/* Returns the piece that holds s, and sets the place t within it. */
INLINE int piece_of(const struct lookup *lookup, real s, real *t)
{
    const int octave = octave_of(lookup->table, s);
    const lane_integer mantissa = (union real_bits){s}.bits & MANTISSA_MASK;
    const real fraction = (union real_bits){.bits = mantissa | BITS_OF_ONE}.value - 1;
    const real along = fraction * lookup->count[octave];
    *t = 2 * (along - (real)(int)along) - 1;
    return (int)lookup->first[octave] + (int)along;
}

/* So that the gradient is in the user's units, though the displacement is not. */
#define IN_UNITS(lookup, term, k)                                                                  \
    ((k) == 0   ? (term)                                                                           \
     : (k) == 1 ? (term) * (lookup)->unit                                                          \
                : (term) * (lookup)->unit * (lookup)->unit * (lookup)->unit)

static void look_up_lane(const struct lookup *lookup, real r2, vector *terms, int lane)
{
    const struct radial_table *table = lookup->table;
    const ptrdiff_t stride = table->piece_stride;
    const real s = r2 * lookup->unit * lookup->stretched_unit;
    real t;
    const real *series = lookup->coefficients + piece_of(lookup, s, &t);
    for (int k = 0; k < lookup->width; k++, series += lookup->term_stride) {
        real even = 0, odd = 0;
        for (ptrdiff_t i = (table->degree - 1) * stride; i >= 0; i -= 2 * stride) {
            even = even * (t * t) + series[i];
            odd = odd * (t * t) + series[i + stride];
        }
        terms[k][lane] = IN_UNITS(lookup, s > 0 ? even + odd * t : (real)table->at_zero[k], k);
    }
}

#if defined(ISA_AVX512) || defined(ISA_AVX2)

enum { WINDOW = VECTOR_BYTES == 64 ? 2 * LANES : 8, TOGETHER = 4 };

/* row[index], in the lanes where the index is below WINDOW. */
INLINE vector read_window(const real *row, vector_mask index)
{
#if defined(ISA_AVX512)
    return BY_PRECISION(_mm512_permutex2var_ps, _mm512_permutex2var_pd)(load(row), (__m512i)index,
                                                                        load(row + LANES));
#elif REAL_BYTES == 4
    return _mm256_permutevar8x32_ps(load(row), (__m256i)index);
#else
    /* A double moves as two floats. */
    const vector_bits low = (vector_bits)index << 1 & 7;
    const __m256i halves = (__m256i)(low | (low + 1) << 32);
    return _mm256_blendv_pd((vector)_mm256_permutevar8x32_ps((__m256)load(row), halves),
                            (vector)_mm256_permutevar8x32_ps((__m256)load(row + LANES), halves),
                            (vector)((vector_bits)index << 61));
#endif
}

INLINE unsigned lanes_outside(vector_mask index)
{
#if defined(ISA_AVX512)
    return BY_PRECISION(_mm512_test_epi32_mask, _mm512_test_epi64_mask)(
        (__m512i)index, (__m512i)((vector_mask){0} - WINDOW));
#else
    return BY_PRECISION(_mm256_movemask_ps, _mm256_movemask_pd)((vector)((index & -WINDOW) != 0));
#endif
}

/* Its first octave and piece. Where no octave is cut, the two indices agree. */
struct window {
    int octave, piece;
    bool uncut;
};

static struct window window_for(const struct lookup *lookup, size_t count, const vector *pairs)
{
    vector largest = pairs[0];
    for (size_t i = 0; i + 1 < count; i += 2)
        largest =
            greater(largest, greater(pairs[i * lookup->width], pairs[(i + 1) * lookup->width]));
    const real s = largest_lane(largest) * (lookup->unit * lookup->stretched_unit);
    real t;
    const int last = octave_of(lookup->table, s), last_piece = piece_of(lookup, s, &t);

    const int octave = last < WINDOW ? 0 : last + 1 - WINDOW;
    const int first_piece = (int)lookup->first[octave];
    if (lookup->first[octave + WINDOW] == (real)(first_piece + WINDOW))
        return (struct window){octave, first_piece, true};
    return (struct window){octave, last_piece < WINDOW ? 0 : last_piece + 1 - WINDOW, false};
}

/* As piece_of(), within the window; the index of a lane that it misses is outside it too. */
INLINE vector_mask pieces_of(const struct lookup *lookup, struct window window, vector s, vector *t)
{
    const vector_mask octave = (vector_mask)((vector_bits)s >> MANTISSA_BITS) -
                               (EXPONENT_BIAS + lookup->table->first_exponent + window.octave);
    const vector mantissa = (vector)(((vector_mask)s & MANTISSA_MASK) | BITS_OF_ONE);
    *t = 2 * mantissa - 3;
    if (window.uncut)
        return octave;
    const vector along =
        (mantissa - 1) * read_window(lookup->count + window.octave, octave) - (real)0.5;
    /* A tie goes to the even neighbour, which shares that end and is never past the last. */
    const vector rounded = along + ROUNDER;
    *t = 2 * (along - (rounded - ROUNDER));
    const vector piece = rounded + read_window(lookup->first + window.octave, octave);
    return ((vector_mask)piece - (vector_mask)broadcast(ROUNDER + (real)window.piece)) |
           (octave & -WINDOW);
}

INLINE void horner_step(const real *row, const vector_mask *index, const vector *t, vector *sum)
{
    UNROLL
    for (int i = 0; i < TOGETHER; i++)
        sum[i] = sum[i] * t[i] + read_window(row, index[i]);
}

INLINE void look_up_together(const struct lookup *lookup, struct window window, vector *pairs)
{
    const int width = lookup->width;
    const size_t stride = lookup->table->piece_stride;
    vector r2[TOGETHER], t[TOGETHER];
    vector_mask index[TOGETHER], any = {0};
    UNROLL
    for (int i = 0; i < TOGETHER; i++) {
        r2[i] = pairs[i * width];
        index[i] =
            pieces_of(lookup, window, r2[i] * (lookup->unit * lookup->stretched_unit), &t[i]);
        any |= index[i];
    }
    for (int k = 0; k < width; k++) {
        const real *constant = lookup->coefficients + k * lookup->term_stride + window.piece;
        vector sum[TOGETHER] = {{0}};
        for (int power = lookup->table->degree; power > 0; power -= 2) {
            horner_step(constant + power * stride, index, t, sum);
            horner_step(constant + (power - 1) * stride, index, t, sum);
        }
        UNROLL
        for (int i = 0; i < TOGETHER; i++)
            pairs[i * width + k] = IN_UNITS(lookup, sum[i], k);
    }
    if (!lanes_outside(any))
        return;
    UNROLL
    for (int i = 0; i < TOGETHER; i++) {
        real lanes[LANES];
        store(lanes, r2[i]);
        for (unsigned left = lanes_outside(index[i]); left != 0; left &= left - 1)
            look_up_lane(lookup, lanes[__builtin_ctz(left)], pairs + i * width,
                         __builtin_ctz(left));
    }
}

/* Returns how many rows it served. */
static size_t look_up_by_window(struct lookup lookup, size_t count, vector *pairs)
{
    if (count < TOGETHER || !isnormal(lookup.unit * lookup.stretched_unit))
        return 0;
    const struct window window = window_for(&lookup, count, pairs);
    size_t done = 0;
    for (; done + TOGETHER <= count; done += TOGETHER)
        look_up_together(&lookup, window, pairs + done * lookup.width);
    return done;
}

#else
#define look_up_by_window(lookup, count, pairs) 0
#endif

void VARIANT(terms_look_up)(const struct kernel *kernel, size_t count, vector *pairs)
{
    const struct radial_table *table = kernel->table;
    const real *rows = piecewise_rows(table, sizeof(real));
    const struct lookup lookup = {.table = table,
                                  .first = rows,
                                  .count = rows + table->octave_stride,
                                  .coefficients = rows + 2 * table->octave_stride,
                                  .term_stride = (size_t)(table->degree + 1) * table->piece_stride,
                                  .unit = (real)kernel->unit,
                                  .stretched_unit = (real)(kernel->unit * table->stretch),
                                  .width = kernel->order + 1};
    for (size_t i = look_up_by_window(lookup, count, pairs); i < count; i++) {
        vector *terms = pairs + i * lookup.width;
        for (int lane = 0; lane < LANES; lane++)
            look_up_lane(&lookup, terms[0][lane], terms, lane);
    }
}
