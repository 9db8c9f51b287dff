/* Some kernels are a few copies of a narrower one, each acting on some of the strengths. Operators
 * are then the narrower kernel's, as their cost grows with a high power of the width. Each copy
 * passes through them like one more right-hand side. Any other kernel is one copy of itself. */
#ifndef BLDTT_KERNELS_COPIES_H
#define BLDTT_KERNELS_COPIES_H

#include "kernel.h"

static inline int kernel_copies(const struct kernel *kernel)
{
    return kernel->formula == FORMULA_maxwell ? 3 : 1;
}

/* The kernel of one copy, with its share of the cost of a pair. */
struct kernel kernel_of_copies(const struct kernel *kernel);

/* How one copy's strengths are read from the kernel's, or its results are added to them. */
struct wiring {
    int count; /* of the copy's components */
    struct wire {
        uint8_t component; /* of the whole kernel; no two wires of a copy share one */
        uint8_t parity;    /* of the copy's own; 0 unless the kernel is mirrored */
        int8_t sign;
    } wires[MAX_COMPONENTS];
};

struct wiring copy_wiring(const struct kernel *kernel, int copy, bool of_strengths);

#endif
