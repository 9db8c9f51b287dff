/* The CPU's loops, compiled once for each instruction set. */
#ifndef BLDTT_CPU_LOOPS_H
#define BLDTT_CPU_LOOPS_H

#include "dense.h"
#include "harmonics.h"
#include "operands.h"
#include "series.h"

struct cpu_loops {
    const char *isa;
    const struct dense_loops *dense;
    const struct series_loops *series;
    const struct harmonic_loops *harmonics;

    /* Fails only if a user's callback does. */
    bldtt_status (*run)(enum step step, const struct operands *operands);

    /* Evaluates an invariant kernel to full double precision at `count` displacements, given as
     * [3][count], into values[result][strength][count]. A singular kernel gives 0 at distance 0. */
    bldtt_status (*sample)(const struct kernel *kernel, size_t count, const double *displacements,
                           double *values);
};

/* The best that this processor runs, or what BLDTT_ISA names: an error if it cannot run that. */
bldtt_status cpu_loops_select(const struct cpu_loops **loops);

/* What any step needs, for grids up to that degree and bases up to that width. */
size_t cpu_scratch_bytes(const struct numerics *numerics, int degree, size_t width);

#endif
