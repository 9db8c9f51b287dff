/* Pinned memory. CUDA overlaps only copies of that with its kernels; others still work. */
#ifndef BLDTT_RUNTIME_PINS_H
#define BLDTT_RUNTIME_PINS_H

#include <stddef.h>

struct pins {
    const void **items;
    size_t count, capacity;
};

/* Pins a whole allocation if there is a CUDA worker and it can be done. Plans share trees and
 * operators, so the same one may be added to several sets, and again to the same. */
void pins_add(struct pins *pins, const void *memory, size_t bytes);
void pins_release(struct pins *pins);

#endif
