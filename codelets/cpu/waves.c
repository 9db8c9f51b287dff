/* Merges and shifts plane waves, which is diagonal. */
#include "harmonics.h"

#include "vector.h"

enum { WIDTH = 2 }; /* vectors of waves in hand */

/* Of the cosine and of the sine across the axis. */
struct amplitudes {
    vector even, odd;
};

INLINE void add_turned(struct amplitudes *sum, struct amplitudes from, vector cosine, vector sine)
{
    sum->even = sum->even + from.even * cosine + from.odd * sine;
    sum->odd = sum->odd + from.odd * cosine - from.even * sine;
}

/* `at` is a place in the tables, and `own` the same in a cell's first part. */
INLINE void gather(int parts, const struct wave_term *source, size_t at, size_t own,
                   struct amplitudes sums[WIDTH][2])
{
    const real *turn = (const real *)source->turn + at, *waves = (const real *)source->waves + own;
    UNROLL
    for (int v = 0; v < WIDTH; v++) {
        const vector cosine = load(turn + v * LANES),
                     sine = load(turn + WAVE_GROUP + v * LANES) * (real)source->sign;
        UNROLL
        for (int part = 0; part < parts; part++) {
            const real *even = waves + 2 * WAVE_GROUP * part + v * LANES, *odd = even + WAVE_GROUP;
            __builtin_prefetch(even + 2 * WAVE_GROUP * parts);
            __builtin_prefetch(odd + 2 * WAVE_GROUP * parts);
            add_turned(&sums[v][part], (struct amplitudes){load(even), load(odd)}, cosine, sine);
        }
    }
}

INLINE void scatter(int parts, const struct wave_term *target, size_t at, size_t own,
                    struct amplitudes sums[WIDTH][2])
{
    const real *turn = (const real *)target->turn + at, *climb = (const real *)target->climb + at;
    UNROLL
    for (int v = 0; v < WIDTH; v++) {
        const vector cosine = load(turn + v * LANES),
                     sine = load(turn + WAVE_GROUP + v * LANES) * (real)target->sign;
        UNROLL
        for (int part = 0; part < parts; part++) {
            const vector re = load(climb + v * LANES);
            struct amplitudes moved = {re * sums[v][part].even, re * sums[v][part].odd};
            if (parts == 2) {
                const vector im = load(climb + WAVE_GROUP + v * LANES) * (real)(2 * part - 1);
                moved.even += im * sums[v][!part].even;
                moved.odd += im * sums[v][!part].odd;
            }
            real *even = (real *)target->waves + own + 2 * WAVE_GROUP * part + v * LANES,
                 *odd = even + WAVE_GROUP;
            struct amplitudes total = {load(even), load(odd)};
            add_turned(&total, moved, cosine, sine);
            store(even, total.even);
            store(odd, total.odd);
        }
    }
}

INLINE void merge_parts(int parts, const struct wave_merge *merge)
{
    for (size_t group = 0; group < merge->groups; group++) {
        for (size_t wave = 0; wave < WAVE_GROUP; wave += (size_t)WIDTH * LANES) {
            const size_t at = group * 2 * WAVE_GROUP + wave,
                         own = group * 2 * WAVE_GROUP * parts + wave;
            struct amplitudes sums[WIDTH][2];
            UNROLL
            for (int i = 0; i < 2 * WIDTH; i++)
                sums[i / 2][i % 2] = (struct amplitudes){broadcast(0), broadcast(0)};
            for (int s = 0; s < merge->source_count; s++)
                gather(parts, &merge->sources[s], at, own, sums);
            for (int t = 0; t < merge->target_count; t++)
                scatter(parts, &merge->targets[t], at, own, sums);
        }
    }
}

void VARIANT(waves_merge)(const struct wave_merge *merge);
void VARIANT(waves_merge)(const struct wave_merge *merge)
{
    if (merge->parts == 1)
        merge_parts(1, merge);
    else
        merge_parts(2, merge);
}
