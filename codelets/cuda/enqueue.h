/* The device text as CUDA kernels. Knows nothing of StarPU, so that nvcc needs none. */
#ifndef BLDTT_CUDA_ENQUEUE_H
#define BLDTT_CUDA_ENQUEUE_H

#include "device/program.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Queues the job on a cudaStream_t of the current device. Returns NULL, or CUDA's words for the
 * error. */
const char *cuda_enqueue(const struct device_job *job, void *stream);

#ifdef __cplusplus
}
#endif

#endif
