/* Evaluates the piecewise polynomials of kernels/piecewise.h. Gathers are slow, but the pairs of a
 * vector lie at similar distances, so a window of a row and one permutation usually serve all. */
#include "terms.h"

#include "kernels/piecewise.h"

#if defined(ISA_AVX512)
enum { WINDOW = 2 * LANES, WINDOW_STEP = LANES };
#elif defined(ISA_AVX2) && REAL_BYTES == 4
enum { WINDOW = LANES, WINDOW_STEP = 1 };
#else
enum { WINDOW = 1, WINDOW_STEP = 1 };
#endif

/* Which entry of a row each lane wants, counted from `start`. */
struct selection {
    vector_mask index;
    lane_integer start;
    bool in_window;
};

/* `entries` holds whole numbers. */
INLINE struct selection select_entries(vector entries)
{
    const vector_mask index = (vector_mask)(entries + ROUNDER) - (vector_mask)broadcast(ROUNDER);
    const lane_integer lowest = index[0] - (WINDOW - WINDOW_STEP) / 2;
    const lane_integer start = lowest < 0 ? 0 : lowest & -WINDOW_STEP;
    const vector from_middle = entries - ((real)start + (real)(WINDOW - 1) / 2);
    const bool in_window = !lanes_less(broadcast((real)WINDOW / 2), magnitude(from_middle));
    return (struct selection){index - start, start, in_window};
}

INLINE vector read_entries(const real *row, struct selection selection, bool in_window)
{
    row += selection.start;
    if (in_window) {
#if defined(ISA_AVX512)
        return BY_PRECISION(_mm512_permutex2var_ps, _mm512_permutex2var_pd)(
            load(row), (__m512i)selection.index, load(row + LANES));
#elif defined(ISA_AVX2) && REAL_BYTES == 4
        return _mm256_permutevar8x32_ps(load(row), (__m256i)selection.index);
#else
        return broadcast(row[0]);
#endif
    }
#define ENTRY(lane, index) row[(index)[lane]]
    return (vector){EACH_LANE(ENTRY, selection.index)};
}

/* Horner's rule in t^2 for the even and the odd powers, which halves the chain of dependence. */
INLINE vector sum_series(const struct radial_table *table, const real *coefficients,
                         struct selection piece, bool in_window, vector t)
{
    const size_t stride = table->piece_stride;
    const vector t2 = t * t;
    const real *row = coefficients + (table->degree - 1) * stride;
    vector even = read_entries(row, piece, in_window);
    vector odd = read_entries(row + stride, piece, in_window);
    while (row != coefficients) {
        row -= 2 * stride;
        even = even * t2 + read_entries(row, piece, in_window);
        odd = odd * t2 + read_entries(row + stride, piece, in_window);
    }
    return even + odd * t;
}

/* Returns the piece of each s, and sets its place t within it. */
INLINE struct selection find_piece(const struct radial_table *table, const real *rows, vector s,
                                   vector *t)
{
    const vector_bits one = (vector_bits)broadcast(1), rounder = (vector_bits)broadcast(ROUNDER);
    const vector_bits exponent = (vector_bits)s >> MANTISSA_BITS;
    const vector fraction = (vector)((vector_bits)s - (exponent << MANTISSA_BITS) + one) - 1;
    const vector unclamped =
        (vector)(exponent + rounder) - (ROUNDER + (real)(EXPONENT_BIAS + table->first_exponent));
    const struct selection octave =
        select_entries(lesser(greater(unclamped, broadcast(0)), NUMBER(table->octaves - 1)));
    const vector first = read_entries(rows, octave, octave.in_window);
    const vector count = read_entries(rows + table->octave_stride, octave, octave.in_window);
    const vector centred = fraction * count - (real)0.5;
    /* A tie goes to the even neighbour: it shares that end, and is never past the last piece. */
    const vector piece = (centred + ROUNDER) - ROUNDER;
    *t = 2 * (centred - piece);
    return select_entries(first + piece);
}

void VARIANT(terms_look_up)(const struct kernel *kernel, size_t count, vector *pairs)
{
    const struct radial_table table = *kernel->table;
    const real *rows = piecewise_rows(kernel->table, sizeof(real));
    const int width = kernel->gradient ? 2 : 1;
    /* The table's slope goes with displacements in the user's units. */
    const real unit = (real)kernel->unit;
    const vector at_zero[] = {NUMBER(table.at_zero), NUMBER(0 * table.at_zero)};
    for (size_t i = 0; i < count; i++, pairs += width) {
        const vector s = pairs[0] * unit * unit;
        vector t;
        const struct selection piece = find_piece(&table, rows, s, &t);
        const real *coefficients = rows + 2 * table.octave_stride;
        for (int k = 0; k < width; k++) {
            const vector term = piece.in_window ? sum_series(&table, coefficients, piece, true, t)
                                                : sum_series(&table, coefficients, piece, false, t);
            pairs[k] = if_less(s, TINY_SQUARE, at_zero[k], k == 0 ? term : term * unit);
            coefficients += (size_t)(table.degree + 1) * table.piece_stride;
        }
    }
}
