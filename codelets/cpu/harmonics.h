/* The loops of the method of spherical harmonics and plane waves. lib/harmonics has the
 * mathematics, and builds the tables that these read. */
#ifndef BLDTT_CPU_HARMONICS_H
#define BLDTT_CPU_HARMONICS_H

#include "layout.h"

/* ---- Between points and coefficients ----------------------------------------------------------
 */

/* Real harmonic (n, m) has cos(m phi) for m >= 0, and sin(-m phi) for m < 0. */
static inline size_t harmonic_slot(int n, int m)
{
    return (size_t)n * (n + 1) + m;
}

static inline size_t harmonic_count(int order)
{
    return (size_t)(order + 1) * (order + 1);
}

/* The monic associated Legendre function of degree n is t times that of n - 1, less `older` times
 * that of n - 2. `norm` makes it Schmidt's. */
struct legendre_step {
    double older, norm;
};

/* One real or complex field, in a cell of side 1. */
struct harmonic_sum {
    int order, parts;
    bool singular;                     /* outside the cell, rather than inside */
    double wavenumber[2];              /* real and imaginary */
    const double *ratios;              /* of each degree's scale to that of the one before */
    const struct legendre_step *steps; /* by slot, for m >= 0 */
    size_t count;
    const double *points; /* rows, which `point_scale` takes to the cell's units */
    double point_scale;
    double *values[2]; /* of each part; those of a point are `value_stride` after the last's */
    size_t value_stride;
    double value_scale;
    double *coefficients; /* [slot][part] */
    void *scratch;
};

static inline size_t harmonic_sum_scratch_bytes(int order)
{
    return (2 * harmonic_count(order) + 16 * ((size_t)order + 2)) * LINE_BYTES;
}

/* ---- Between cells -----------------------------------------------------------------------------
 */

/* A linear map of cells is a chain of small dense products on the rows of a panel, each of whose
 * lanes is a cell. An array is named by its distance in bytes from the start of the tables. */
enum { PRODUCT_ROWS = 12 };
struct product {
    uint32_t matrix;          /* real [depth][rows] */
    uint32_t outputs, inputs; /* uint32_t [rows] and [depth] */
    uint16_t depth;
    uint8_t rows;
    bool adds;
};

struct chain {
    uint32_t products, count;
    uint32_t first_input, inputs, first_output,
        outputs; /* rows, in multiples of LAYOUT_ALIGNMENT */
};

/* A cell's waves along one axis are real [sense][group][part][cosine, sine][WAVE_GROUP], where the
 * second half of a group mirrors the first. In a panel each WAVE_GROUP of the two senses is four
 * runs of rows, even or odd under each of the two mirrors. */
enum { WAVE_GROUP = 2 * LAYOUT_ALIGNMENT };

enum { MOST_CHAINS = 3, MOST_COLUMNS = 16 };
struct mapping {
    const char *tables;
    const struct chain *chains[MOST_CHAINS]; /* up to the first NULL */
    bool from_waves, to_waves;               /* else doubles, which are coefficients */
    int count;
    const void *from[MOST_COLUMNS];
    void *to[MOST_COLUMNS];
    /* Coefficients change sign if an odd number of their parity's bits are in their column's. */
    const uint8_t *parities;
    uint8_t mirrors[MOST_COLUMNS];
    double scale; /* of the coefficients that are added */
    void *panel;  /* a line for each row */
};

/* A cell's waves of one sense, and their move across the axis. */
struct wave_term {
    void *waves;
    const void *turn;  /* real [group][cosine, sine][WAVE_GROUP] */
    int sign;          /* of the sines */
    const void *climb; /* of a target: the same for the move along the axis, real and imaginary */
};

/* Sums the sources' waves about one centre, and adds that to each target's. */
struct wave_merge {
    size_t groups;
    int parts, source_count, target_count;
    const struct wave_term *sources, *targets;
};

struct harmonic_loops {
    void (*project)(const struct harmonic_sum *sum);  /* adds to the coefficients */
    void (*evaluate)(const struct harmonic_sum *sum); /* adds to the values */
    /* In double and in single precision. */
    void (*map[2])(const struct mapping *mapping);
    void (*merge[2])(const struct wave_merge *merge);
};

#endif
