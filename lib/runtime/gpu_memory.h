/* CUDA's memory, for the threads that are not its workers. */
#ifndef BLDTT_RUNTIME_GPU_MEMORY_H
#define BLDTT_RUNTIME_GPU_MEMORY_H

#include <bldtt.h>

#include <stdbool.h>
#include <stddef.h>

/* CUDA acts on a thread's current device, and makes a context there if it has none. So where there
 * is a CUDA worker, `work` gets a thread of its own on that worker's device. */
void cuda_run_aside(void (*work)(void *argument), void *argument);

/* Whether an address is in a GPU's own memory. The host can read managed memory, but must wait for
 * the GPU first, so that counts too. Never, in a build without CUDA. */
bool gpu_holds(const void *address);

/* To or from such memory. It starts when that GPU has done all its earlier work, and has ended on
 * return. */
bldtt_status gpu_copy(void *to, const void *from, size_t bytes);

#endif
