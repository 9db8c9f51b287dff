/* Elementary functions of a vector, to a few units in the last place. They are inline because a
 * call spills every vector register; docs/kernels.md has the measurement. */
#ifndef BLDTT_CPU_ELEMENTARY_H
#define BLDTT_CPU_ELEMENTARY_H

#include "vector.h"

#include <math.h>
#include <stdbool.h>
#ifdef __SSE2__
#include <emmintrin.h>
#endif

#if REAL_BYTES == 4
#define BY_PRECISION(in_single, in_double) in_single
typedef uint32_t vector_bits __attribute__((vector_size(VECTOR_BYTES)));
#else
#define BY_PRECISION(in_single, in_double) in_double
typedef uint64_t vector_bits __attribute__((vector_size(VECTOR_BYTES)));
#endif

enum { MANTISSA_BITS = BY_PRECISION(23, 52), EXPONENT_BIAS = BY_PRECISION(127, 1023) };

/* Adding this rounds to an integer and leaves it in the low bits. */
#define ROUNDER BY_PRECISION(0x1.8p23F, 0x1.8p52)

#define COUNT_OF(array) (int)(sizeof(array) / sizeof *(array))

INLINE vector magnitude(vector x)
{
    return (vector)((vector_bits)x & ~(vector_bits)broadcast(-(real)0));
}

/* Bit i is set if a[i] < b[i]. */
INLINE unsigned lanes_less(vector a, vector b)
{
#if defined(ISA_AVX512)
    return BY_PRECISION(_mm512_cmp_ps_mask, _mm512_cmp_pd_mask)(a, b, _CMP_LT_OQ);
#elif defined(ISA_AVX2)
    return BY_PRECISION(_mm256_movemask_ps, _mm256_movemask_pd)((vector)(a < b));
#elif defined(__SSE2__)
    return BY_PRECISION(_mm_movemask_ps, _mm_movemask_pd)((vector)(a < b));
#elif defined(HAS_NEON) && REAL_BYTES == 4
    return vaddvq_u32(vcltq_f32(a, b) & (uint32x4_t){1, 2, 4, 8});
#elif defined(HAS_NEON)
    return (unsigned)vaddvq_u64(vcltq_f64(a, b) & (uint64x2_t){1, 2});
#else
    unsigned lanes = 0;
    for (int i = 0; i < LANES; i++)
        lanes |= (unsigned)(a[i] < b[i]) << i;
    return lanes;
#endif
}

INLINE vector if_less(vector a, vector b, vector then, vector otherwise)
{
#if defined(ISA_AVX512)
    return BY_PRECISION(_mm512_mask_blend_ps, _mm512_mask_blend_pd)(lanes_less(a, b), otherwise,
                                                                    then);
#else
    return blend((vector_mask)(a < b), then, otherwise);
#endif
}

INLINE vector lesser(vector a, vector b)
{
#if defined(ISA_AVX512)
    return BY_PRECISION(_mm512_min_ps, _mm512_min_pd)(a, b);
#elif defined(ISA_AVX2)
    return BY_PRECISION(_mm256_min_ps, _mm256_min_pd)(a, b);
#else
    return if_less(a, b, a, b);
#endif
}

INLINE vector greater(vector a, vector b)
{
#if defined(ISA_AVX512)
    return BY_PRECISION(_mm512_max_ps, _mm512_max_pd)(a, b);
#elif defined(ISA_AVX2)
    return BY_PRECISION(_mm256_max_ps, _mm256_max_pd)(a, b);
#else
    return if_less(b, a, a, b);
#endif
}

INLINE real largest_lane(vector x)
{
    if (LANES > 8)
        x = greater(x, SHUFFLE(x, x, LANE_ACROSS, 8));
    if (LANES > 4)
        x = greater(x, SHUFFLE(x, x, LANE_ACROSS, 4));
    if (LANES > 2)
        x = greater(x, SHUFFLE(x, x, LANE_ACROSS, 2));
    return x[0] > x[1] ? x[0] : x[1];
}

INLINE vector polynomial(const real *coefficients, int count, vector x)
{
    vector sum = broadcast(coefficients[count - 1]);
    UNROLL
    for (int i = count - 2; i >= 0; i--)
        sum = sum * x + coefficients[i];
    return sum;
}

/* 1/sqrt(x) to ESTIMATE_BITS. */
#if defined(ISA_AVX512)
enum { ESTIMATE_BITS = 14 };
INLINE vector rsqrt_estimate(vector x)
{
    return BY_PRECISION(_mm512_rsqrt14_ps, _mm512_rsqrt14_pd)(x);
}
#elif defined(ISA_AVX2)
enum { ESTIMATE_BITS = 11 };
INLINE vector rsqrt_estimate(vector x)
{
#if REAL_BYTES == 4
    return _mm256_rsqrt_ps(x);
#else
    /* The instruction takes floats, whose range is too narrow. So give it the mantissa with the
     * exponent's lowest bit, and halve the rest of the exponent apart. */
    const vector_bits bits = (vector_bits)x;
    const vector_bits as_float = (bits << 3 & 0x00ffffff00000000) | 0x3f00000000000000;
    const vector_bits root = (vector_bits)_mm256_rsqrt_ps((__m256)as_float) >> 3;
    return (vector)(root + ((1407ULL << 52) - (bits >> 1 & 0x3ff0000000000000)));
#endif
}
#elif defined(HAS_NEON)
/* The instruction gives 8 bits, and another does a step of Newton's method. */
enum { ESTIMATE_BITS = 15 };
INLINE vector rsqrt_estimate(vector x)
{
    const vector y = BY_PRECISION(vrsqrteq_f32, vrsqrteq_f64)(x);
    return y * BY_PRECISION(vrsqrtsq_f32, vrsqrtsq_f64)(x, y * y);
}
#else
enum { ESTIMATE_BITS = MANTISSA_BITS + 1 };
INLINE vector rsqrt_estimate(vector x)
{
    vector root = x;
#if defined(__SSE2__)
    root = BY_PRECISION(_mm_sqrt_ps, _mm_sqrt_pd)(root);
#else
    for (int i = 0; i < LANES; i++)
        root[i] = BY_PRECISION(sqrtf, sqrt)(x[i]);
#endif
    return 1 / root;
}
#endif

/* The same for x within the range of floats, which AVX2 serves in half the operations. */
INLINE vector rsqrt_estimate_narrow(vector x)
{
#if defined(ISA_AVX2) && REAL_BYTES == 8
    const uint64_t biases = (uint64_t)(1023 - 127) << 52;
    const vector_bits as_float = ((vector_bits)x - biases) << 3;
    return (vector)(((vector_bits)_mm256_rsqrt_ps((__m256)as_float) >> 3) + biases);
#else
    return rsqrt_estimate(x);
#endif
}

/* To about that many bits. With h = 1 - x y^2 the root is y (1 - h)^(-1/2), and each term of the
 * series gains as many bits as the estimate y has. */
INLINE vector rsqrt_refine(vector x, vector y, int bits)
{
    static const real series[] = {1.0 / 2, 3.0 / 8, 5.0 / 16, 35.0 / 128};
    if (bits <= ESTIMATE_BITS)
        return y;
    const vector h = 1 - x * y * y;
    return y + y * h * polynomial(series, (bits - 1) / ESTIMATE_BITS, h);
}

enum { FULL_BITS = BY_PRECISION(22, 53), COARSE_BITS = BY_PRECISION(11, 27) };

INLINE vector inverse_root(vector x)
{
    return rsqrt_refine(x, rsqrt_estimate(x), FULL_BITS);
}

/* For x <= 0. It reaches 0 early, before products with it turn subnormal and slow. */
INLINE vector exponential(vector x)
{
    /* Chebyshev fits of (e^r - 1)/r for |r| <= ln(2)/2. */
#if REAL_BYTES == 4
    static const real fit[] = {1, 0.499993721, 0.16666577, 4.18756445e-2, 8.36317307e-3};
    const real ln2_high = 0x1.62ep-1F, ln2_low = 0x1.0bfbe8p-15F, lowest = -64;
#else
    /* clang-format off */
    static const real fit[] = {1, 0.50000000000000056, 0.16666666666666671, 4.1666666666573143e-2,
        8.3333333333261409e-3, 1.3888888932488598e-3, 1.9841269874800492e-4, 2.4801504346997687e-5,
        2.7557255425746434e-6, 2.7626357241447223e-7, 2.5105206373957011e-8};
    /* clang-format on */
    const real ln2_high = 0x1.62e42ffp-1, ln2_low = -0x1.718432a1b0e26p-35, lowest = -690;
#endif
    const vector shifted = x * (real)M_LOG2E + ROUNDER, n = shifted - ROUNDER;
    const vector r = x - n * ln2_high - n * ln2_low;
    const vector near_one = 1 + r * polynomial(fit, COUNT_OF(fit), r);
#if defined(ISA_AVX512)
    return BY_PRECISION(_mm512_maskz_scalef_ps,
                        _mm512_maskz_scalef_pd)(lanes_less(broadcast(lowest), x), near_one, n);
#else
    const vector_bits scaled = (vector_bits)near_one + ((vector_bits)shifted << MANTISSA_BITS);
    return (vector)(scaled & (vector_bits)(x > lowest));
#endif
}

__attribute__((noinline, cold, unused)) static vector by_lane(double (*function)(double), vector x)
{
    for (int i = 0; i < LANES; i++)
        x[i] = (real)function(x[i]);
    return x;
}

INLINE void sine_and_cosine(vector x, vector *sine, vector *cosine)
{
    /* Chebyshev fits of (sin(r)/r - 1)/r^2 and (cos(r) - 1)/r^2 in r^2, for |r| <= pi/2. Up to
     * `largest`, multiples of the first two parts of pi are exact. */
#if REAL_BYTES == 4
    static const real odd[] = {-0.16666666, 8.33324159e-3, -1.98226663e-4, 2.63451956e-6};
    static const real even[] = {-0.5, 4.16666593e-2, -1.38886502e-3, 2.47744731e-5, -2.62950519e-7};
    const real pi[] = {0x1.922p+1F, -0x1.2aep-17F, -0x1.de973ep-30F}, largest = 0x1p12F;
#else
    static const real odd[] = {-0.16666666666666667,   8.3333333333333156e-3,
                               -1.9841269841254795e-4, 2.7557319219115011e-6,
                               -2.5052107610861158e-8, 1.6058976915095007e-10,
                               -7.643957622560617e-13, 2.7312868913092307e-15};
    static const real even[] = {-0.49999999999999999,    4.1666666666666331e-2,
                                -1.3888888888860371e-3,  2.4801587292354854e-5,
                                -2.7557317755697794e-7,  2.0876630114624257e-9,
                                -1.1464665875253933e-11, 4.6273769040675573e-14};
    const real pi[] = {0x1.921fb544p+1, 0x1.0b4611a6p-33, 0x1.3198a2e037073p-68}, largest = 0x1p21;
#endif
    if (__builtin_expect(lanes_less(broadcast(largest), magnitude(x)) != 0, 0)) {
        *sine = by_lane(sin, x);
        *cosine = by_lane(cos, x);
        return;
    }
    const vector shifted = x * (real)M_1_PI + ROUNDER, n = shifted - ROUNDER;
    const vector r = x - n * pi[0] - n * pi[1] - n * pi[2], r2 = r * r;
    const vector_bits sign = (vector_bits)shifted << (8 * REAL_BYTES - 1);
    *sine = (vector)((vector_bits)(r + r * r2 * polynomial(odd, COUNT_OF(odd), r2)) ^ sign);
    *cosine = (vector)((vector_bits)(1 + r2 * polynomial(even, COUNT_OF(even), r2)) ^ sign);
}

#endif
