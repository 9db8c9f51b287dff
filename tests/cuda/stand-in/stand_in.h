/* A test double for the CUDA runtime, which runs our kernels on the CPU. docs/gpu.md says what it
 * shows. It answers the calls that StarPU and the library make; others reach the real runtime. */
#ifndef BLDTT_TESTS_CUDA_STAND_IN_H
#define BLDTT_TESTS_CUDA_STAND_IN_H

#include <cuda_runtime_api.h>

#include <cstdio>
#include <cstdlib>
#include <functional>

namespace stand_in
{

enum { MOST_DEVICES = 8, NO_DEVICE = -1 };
constexpr size_t DEVICE_BYTES = size_t{40} << 30;

/* For what a GPU would punish with a hang or a wrong result, and no error code. */
inline void require(bool condition, const char *fault)
{
    if (condition)
        return;
    fprintf(stderr, "CUDA stand-in: %s\n", fault);
    abort();
}

/* devices.cpp */
int current_device();
cudaError_t fail(cudaError_t error);

/* memory.cpp */
int device_holding(const void *address, size_t bytes);
void free_all_on(int device);

/* streams.cpp */
int device_of(cudaStream_t stream);
void enqueue(cudaStream_t stream, std::function<void()> work);
void finish_all_on(int device);

} // namespace stand_in

#endif
