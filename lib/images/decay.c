#include "images/decay.h"

#include "base/error.h"
#include "kernels/formula.h"

enum { OCTAVES = 42 }; /* from the cell's length on */

/* Of the largest entry without derivatives, which falls the most slowly. */
static double size_at(const struct cpu_loops *loops, const struct kernel *kernel, double r)
{
    if (kernel->value)
        return fabs(kernel->value(r * kernel->unit, kernel->user_data));
    double entries[MAX_FORM_ENTRIES], size = 0;
    loops->sample(kernel, 1, (double[]){r * 2 / 7, r * 3 / 7, r * 6 / 7}, entries);
    for (int i = 0; i < kernel->results * kernel->strengths; i++)
        if (kernel->result[i / kernel->strengths].order +
                kernel->strength[i % kernel->strengths].order ==
            0)
            size = fmax(size, fabs(entries[i]));
    return size;
}

#define REFUSE(reason, ...)                                                                        \
    FAIL(BLDTT_ERROR_UNSUPPORTED, "no periodic sum: the kernel " reason, __VA_ARGS__)

/* The tail of an integral is found for whole powers. With three periods and the mean removed, none
 * is needed. */
static bldtt_status judge_power(const double sizes[OCTAVES], int periods, struct decay *decay)
{
    const double power = log2(sizes[OCTAVES - 2] / sizes[OCTAVES - 1]);
    const double before = log2(sizes[OCTAVES - 3] / sizes[OCTAVES - 2]);
    if (!(fabs(power - before) < 1e-4))
        return REFUSE("%s", "neither vanishes nor falls as a power of r within 1e12 cells");
    if (power < 0.01)
        return REFUSE("%s", "does not decay");
    decay->summable = power > periods + 1e-4;
    if (fabs(power - round(power)) > 1e-4 && (decay->summable || periods < 3))
        return REFUSE(
            "falls as r^-%.4g, a fractional power that is not served with %d periodic axes", power,
            periods);
    int octave = OCTAVES - 2;
    while (octave > 0 && fabs(log2(sizes[octave - 1] / sizes[octave]) - power) < 1e-3)
        octave--;
    decay->settled = ldexp(decay->settled, octave);
    return BLDTT_OK;
}

bldtt_status decay_measure(const struct cpu_loops *loops, const struct kernel *kernel,
                           const struct cell *cell, struct decay *decay)
{
    if (kernel->batched)
        return REFUSE("%s", "is batched, and only built-in kernels and functions of r are served");
    if (kernel_parameter(kernel, PARAMETER_K) != 0)
        return REFUSE("%s", "oscillates, so that its images can resonate");
    *decay = (struct decay){true, cell_longest(cell)};
    const struct kernel in_cells = kernel_in_units(kernel, decay->settled);
    double sizes[OCTAVES], peak = 0;
    for (int octave = 0, negligible = 0; octave < OCTAVES; octave++) {
        sizes[octave] = size_at(loops, &in_cells, ldexp(1, octave));
        if (!isfinite(sizes[octave]))
            return REFUSE("is not finite at r = %g", ldexp(decay->settled, octave));
        const double shell = ldexp(sizes[octave], octave * cell->periods);
        peak = fmax(peak, shell);
        negligible = shell <= 1e-18 * peak ? negligible + 1 : 0;
        if (negligible == 2) {
            decay->settled = ldexp(decay->settled, octave - 1);
            return BLDTT_OK;
        }
    }
    return judge_power(sizes, cell->periods, decay);
}
