/* The caller's arrays in a GPU's memory. */
#ifndef BLDTT_API_GPU_ARRAYS_H
#define BLDTT_API_GPU_ARRAYS_H

#include "runtime/pins.h"

#include <bldtt.h>

/* Pinning takes longer than a copy, so the room is kept from one evaluation to the next. */
struct host_copy {
    double *values;
    size_t bytes;
    struct pins pins;
};

/* Makes room for `array` if it is on a GPU, and otherwise leaves `values` null. */
bldtt_status host_copy_match(struct host_copy *copy, const double *array, size_t bytes);
void host_copy_release(struct host_copy *copy);

#endif
