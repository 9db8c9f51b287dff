/* The loops that evaluate the kernel. */
#ifndef BLDTT_CPU_PAIRS_H
#define BLDTT_CPU_PAIRS_H

#include "chunk.h"
#include "loops.h"

/* `pp`, `pc`, `cp` and `cc`. */
bldtt_status PER_ISA(pairs_run)(enum step step, const struct operands *operands);

/* As cpu_loops.sample. */
bldtt_status PER_ISA(pairs_sample)(const struct kernel *kernel, size_t count,
                                   const double *displacements, double *values);

/* The chunk's workspace, then the grid on [-1, 1]^3 of each degree up to this one. */
static inline size_t pairs_scratch_bytes(int degree)
{
    size_t bytes = sizeof(struct workspace);
    for (int lower = 1; lower <= degree; lower++)
        bytes += 3 * grid_stride(lower) * sizeof(double);
    return bytes;
}

#endif
