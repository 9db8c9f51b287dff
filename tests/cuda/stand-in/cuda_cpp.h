/* As much of CUDA C++ as the device text uses, for a host compiler. */
#ifndef BLDTT_TESTS_CUDA_CUDA_CPP_H
#define BLDTT_TESTS_CUDA_CUDA_CPP_H

#define __global__
#define __device__
#define __shared__ static thread_local
#define __grid_constant__
#define __launch_bounds__(...)

#include <cuda_runtime_api.h>

#include <algorithm>
#include <math.h>
#include <stdint.h>

/* Defined in launch.cpp. */
extern __thread uint3 threadIdx, blockIdx;
void stand_in_barrier(int line);

#define __syncthreads() stand_in_barrier(__LINE__)

using std::max, std::min;

template <typename real> real rsqrt(real x)
{
    return 1 / sqrt(x);
}

inline void sincos(float x, float *sine, float *cosine)
{
    sincosf(x, sine, cosine);
}

#if !__GLIBC_PREREQ(2, 41)
inline double sinpi(double x)
{
    return (double)sinl(M_PIl * x);
}
#endif

inline int __clz(int x)
{
    return x ? __builtin_clz(x) : 32;
}

#endif
