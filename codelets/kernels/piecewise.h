/* A user's radial function as polynomials in s = stretch r^2, with r in the user's units. One
 * allocation without pointers, so that a device can copy it.
 *
 * Write s = 2^e (1 + f) with 0 <= f < 1. Its octave is e - first_exponent, clamped to
 * [0, octaves). An octave is cut into `count` equal pieces, a power of two: with k = floor(f
 * count), s lies in piece first + k at t = 2 (f count - k) - 1, and a term is the sum of
 * coefficient[i] t^i. Term 0 is G, and those for its derivatives are its successive slopes, as in
 * forms.h. The stretch puts a kink or a jump of G at the end of an octave.
 *
 * The two outer octaves, and pieces where the function is not finite or too rough, hold NaN, so
 * that a sum fails only if it needs them.
 *
 * After PIECEWISE_HEADER_BYTES come these rows in double precision, and then again in single:
 *   first [octave_stride], count [octave_stride], coefficient [terms][degree + 1][piece_stride] */
#ifndef BLDTT_KERNELS_PIECEWISE_H
#define BLDTT_KERNELS_PIECEWISE_H

#include <stddef.h>
#include <stdint.h>

enum {
    PIECEWISE_HEADER_BYTES = 128,
    PIECEWISE_WINDOW = 32 /* the rows go on for this many more uncut octaves of NaN */
};

struct radial_table {
    uint64_t bytes; /* of the whole allocation */
    uint64_t hash;  /* of its contents */
    double stretch;
    double at_zero[3];   /* by term; the first is NaN for a singular kernel */
    double flat_radius;  /* G is constant from there on; or infinite */
    double break_radius; /* of a kink or a jump; or infinite */
    int32_t vanishes;    /* that constant is 0 */
    int32_t jumps;       /* a term does, too far for distances in floats to tell the side */
    int32_t first_exponent, octaves, octave_stride, piece_stride, terms;
    int32_t degree; /* odd */
};

static inline size_t piecewise_entries(const struct radial_table *table)
{
    return 2 * (size_t)table->octave_stride +
           (size_t)table->terms * (table->degree + 1) * table->piece_stride;
}

/* The rows whose entries have that many bytes. */
static inline const void *piecewise_rows(const struct radial_table *table, size_t real_bytes)
{
    const size_t skipped = real_bytes == sizeof(double) ? 0 : piecewise_entries(table);
    return (const char *)table + PIECEWISE_HEADER_BYTES + skipped * sizeof(double);
}

#endif
