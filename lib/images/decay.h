/* How a kernel falls off far away, which decides what its periodic sum means. */
#ifndef BLDTT_IMAGES_DECAY_H
#define BLDTT_IMAGES_DECAY_H

#include "cpu/loops.h"
#include "tree/cell.h"

struct decay {
    /* The sum over the images converges as it stands. Otherwise its mean is removed. */
    bool summable;
    /* The distance from which the kernel is negligible or a power of r, in the user's units. */
    double settled;
};

/* Takes a kernel in the user's units, and refuses one whose sum has no meaning or is not served.
 * Calls a user's function. */
bldtt_status decay_measure(const struct cpu_loops *loops, const struct kernel *kernel,
                           const struct cell *cell, struct decay *decay);

#endif
