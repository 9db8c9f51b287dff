/* Keeps an application's own use of CUDA safe while StarPU starts. On a machine that is new to it,
 * StarPU times each GPU's bus, even with no CUDA worker. It then resets the GPU, which destroys all
 * that the process has there, and leaves the calling thread on the last one. */
#ifndef BLDTT_RUNTIME_STARTUP_CUDA_GUARD_H
#define BLDTT_RUNTIME_STARTUP_CUDA_GUARD_H

#include <stdbool.h>

struct cuda_guard {
    int device;    /* the caller's */
    void **slot;   /* through which StarPU calls cudaDeviceReset(); NULL if it does not */
    bool sealed;   /* the loader has made the slot read-only */
    void *content; /* what the slot held */
};

struct cuda_guard cuda_guard_begin(void);
void cuda_guard_end(const struct cuda_guard *guard);

#endif
