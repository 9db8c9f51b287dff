/* The loops that evaluate the kernel. */
#ifndef BLDTT_CPU_PAIRS_H
#define BLDTT_CPU_PAIRS_H

#include "loops.h"
#include "vector.h"

/* `pp`, `pc`, `cp` and `cc`, in the precision that numerics->pairs names. */
bldtt_status PER_ISA(pairs_run_single)(enum step step, const struct operands *operands);
bldtt_status PER_ISA(pairs_run_double)(enum step step, const struct operands *operands);

/* As cpu_loops.sample. */
bldtt_status PER_ISA(pairs_sample)(const struct kernel *kernel, size_t count,
                                   const double *displacements, double *values);

/* Enough for any instruction set. */
static inline size_t pairs_scratch_bytes(const struct numerics *numerics, int degree)
{
    (void)numerics;
    (void)degree;
    return 0;
}

#endif
