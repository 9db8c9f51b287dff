/* All that tells CUDA from OpenCL C in the device text. */
#ifndef BLDTT_DEVICE_DIALECT_H
#define BLDTT_DEVICE_DIALECT_H

#ifdef __OPENCL_VERSION__
#pragma OPENCL EXTENSION cl_khr_fp64 : enable
typedef char int8_t;
typedef uchar uint8_t;
typedef int int32_t;
typedef uint uint32_t;
typedef ulong uint64_t;
#define half half_side /* a keyword here, and a member of struct box */
#define UINT32_MAX UINT_MAX
#define DEVICE static inline __attribute__((always_inline))
#define GLOBAL __global
#define SHARED __local
#define ARGUMENT __local
#define THREAD ((int)get_local_id(0))
#define THREAD_BLOCK ((uint32_t)get_group_id(0))
#define SYNCHRONIZE() barrier(CLK_LOCAL_MEM_FENCE | CLK_GLOBAL_MEM_FENCE)
#define LEADING_ZEROS clz
#define SINCOS(x, sine, cosine) (*(sine) = sincos(x, cosine))
#define RSQRT rsqrt
#define UNROLLED_ON_GPUS /* left to the driver, which may be compiling for a CPU */
#else
#include <float.h>
#define DEVICE static __device__ __forceinline__
#define GLOBAL
#define SHARED
#define ARGUMENT
#define THREAD ((int)threadIdx.x)
#define THREAD_BLOCK blockIdx.x
#define SYNCHRONIZE() __syncthreads()
#define LEADING_ZEROS __clz
#define SINCOS sincos
#define RSQRT rsqrt_of_normal
#define UNROLLED_ON_GPUS UNROLLED

/* rsqrt() spends three more instructions on subnormal floats. */
template <typename real> DEVICE real rsqrt_of_normal(real x)
{
#ifdef __CUDA_ARCH__
    if constexpr (sizeof(real) == sizeof(float)) {
        asm("rsqrt.approx.ftz.f32 %0, %0;" : "+f"(x));
        return x;
    } else
#endif
        return rsqrt(x);
}
#endif

#define UNROLLED _Pragma("unroll")
#define ROLLED _Pragma("unroll 1")

/* What kernels/forms.h asks for. Its includer defines `number` and `real` alike. */
#define NUMBER(x) ((number)(x))
#define TINY_SQUARE NUMBER(sizeof(number) == sizeof(float) ? 0x1p-120 : 0x1p-1020)
#define KERNEL_FUNCTION DEVICE
#define SEPARABLE_FUNCTION DEVICE
#define EXP exp
#define IF_LESS(a, b, x, y) ((a) < (b) ? (x) : (y))
#define ANY_LESS(a, b) ((a) < (b))
#define IS_ZERO(parameter) ((parameter) == 0)

#endif
