/* The widest vector of one instruction set in one precision. A file that includes this is compiled
 * once for each: local.am defines one of ISA_AVX512, ISA_AVX2 and ISA_PORTABLE, and REAL_BYTES. */
#ifndef BLDTT_CPU_VECTOR_H
#define BLDTT_CPU_VECTOR_H

#include <stdint.h>
#include <string.h>

#if defined(ISA_AVX512)
#include <immintrin.h>
#define ISA_LABEL "avx512"
#define PER_ISA(name) name##_avx512
#define VECTOR_BYTES 64
#define VECTOR_REGISTERS 32
#elif defined(ISA_AVX2)
#include <immintrin.h>
#define ISA_LABEL "avx2"
#define PER_ISA(name) name##_avx2
#define VECTOR_BYTES 32
#define VECTOR_REGISTERS 16
#else
#define ISA_LABEL "portable"
#define PER_ISA(name) name##_portable
#define VECTOR_BYTES 16
/* The portable loops use what every processor of their kind has: SSE2, or NEON. */
#if defined(__aarch64__)
#include <arm_neon.h>
#define HAS_NEON
#define VECTOR_REGISTERS 32
#else
#define VECTOR_REGISTERS 16
#endif
#endif

#ifndef REAL_BYTES
#define REAL_BYTES 8
#endif

/* VARIANT(name) is name_single_avx2 and so on. */
#if REAL_BYTES == 4
typedef float real;
typedef int32_t lane_integer;
#define VARIANT(name) PER_ISA(name##_single)
#else
typedef double real;
typedef int64_t lane_integer;
#define VARIANT(name) PER_ISA(name##_double)
#endif

#define LANES (VECTOR_BYTES / REAL_BYTES)
#define DOUBLE_LANES (VECTOR_BYTES / 8)

typedef real vector __attribute__((vector_size(VECTOR_BYTES)));
/* What a comparison gives: all ones or 0 in each lane. */
typedef lane_integer vector_mask __attribute__((vector_size(VECTOR_BYTES)));
typedef double native_doubles __attribute__((vector_size(VECTOR_BYTES)));
/* As many doubles as a vector has lanes. It may fill two registers, so no function passes one. */
typedef double wide_vector __attribute__((vector_size(LANES * 8)));

/* For loops whose constant arguments size arrays of registers. */
#define INLINE static inline __attribute__((always_inline))
#if defined(__clang__)
#define UNROLL _Pragma("clang loop unroll(full)")
#else
#define UNROLL _Pragma("GCC unroll 32")
#endif

/* No load or store needs alignment. */
INLINE vector load(const real *from)
{
    vector value;
    memcpy(&value, from, sizeof value);
    return value;
}

INLINE void store(real *to, vector value)
{
    memcpy(to, &value, sizeof value);
}

INLINE vector broadcast(real value)
{
    return value - (vector){0};
}

/* Rounds LANES doubles, times a factor, to the working precision. */
INLINE vector load_scaled(const double *from, double factor)
{
    wide_vector value;
    memcpy(&value, from, sizeof value);
    return __builtin_convertvector(value * factor, vector);
}

INLINE vector load_doubles(const double *from)
{
    return load_scaled(from, 1);
}

INLINE void add_scaled(double *to, vector value, double factor)
{
    wide_vector sum;
    memcpy(&sum, to, sizeof sum);
    sum += __builtin_convertvector(value, wide_vector) * factor;
    memcpy(to, &sum, sizeof sum);
}

INLINE vector blend(vector_mask mask, vector where_set, vector elsewhere)
{
    return (vector)((mask & (vector_mask)where_set) | (~mask & (vector_mask)elsewhere));
}

/* EACH_LANE(f, x) is the list f(0, x), f(1, x), ... */
#define LANES_2(f, x, first) f((first), x), f((first) + 1, x)
#define LANES_4(f, x, first) LANES_2(f, x, first), LANES_2(f, x, (first) + 2)
#define LANES_8(f, x, first) LANES_4(f, x, first), LANES_4(f, x, (first) + 4)
#if LANES == 2
#define EACH_LANE(f, x) LANES_2(f, x, 0)
#elif LANES == 4
#define EACH_LANE(f, x) LANES_4(f, x, 0)
#elif LANES == 8
#define EACH_LANE(f, x) LANES_8(f, x, 0)
#else
#define EACH_LANE(f, x) LANES_8(f, x, 0), LANES_8(f, x, 8)
#endif

/* Lane i of the result is lane f(i, x) of a followed by b. */
#if defined(__clang__)
#define SHUFFLE(a, b, f, x) __builtin_shufflevector(a, b, EACH_LANE(f, x))
#else
#define SHUFFLE(a, b, f, x) __builtin_shuffle(a, b, (vector_mask){EACH_LANE(f, x)})
#endif

#define LANE_PLUS(lane, step) ((lane) + (step))
#define LANE_ACROSS(lane, distance) (((lane) ^ (distance)) % LANES)

/* Set in lanes [0, count). */
INLINE vector_mask first_lanes(int count)
{
    return (vector_mask)((vector){EACH_LANE(LANE_PLUS, 0)} < broadcast((real)count));
}

INLINE real sum_lanes(vector value)
{
    if (LANES > 8)
        value += SHUFFLE(value, value, LANE_ACROSS, 8);
    if (LANES > 4)
        value += SHUFFLE(value, value, LANE_ACROSS, 4);
    if (LANES > 2)
        value += SHUFFLE(value, value, LANE_ACROSS, 2);
    return value[0] + value[1];
}

/* These exchange one bit of the index of a lane with the choice between two vectors. */
#define LANE_OF_FIRST(lane, bit) (((lane) & (bit) ? (lane) + LANES - (bit) : (lane)) % (2 * LANES))
#define LANE_OF_SECOND(lane, bit) (((lane) & (bit) ? (lane) + LANES : (lane) + (bit)) % (2 * LANES))
#define EXCHANGE(rows, bit)                                                                        \
    UNROLL                                                                                         \
    for (int i = 0; i < LANES; i++) {                                                              \
        if ((bit) < LANES && !(i & (bit))) {                                                       \
            const vector a = (rows)[i], b = (rows)[(i + (bit)) % LANES];                           \
            (rows)[i] = SHUFFLE(a, b, LANE_OF_FIRST, bit);                                         \
            (rows)[(i + (bit)) % LANES] = SHUFFLE(a, b, LANE_OF_SECOND, bit);                      \
        }                                                                                          \
    }

INLINE void transpose_lanes(vector rows[LANES])
{
    EXCHANGE(rows, 1)
    EXCHANGE(rows, 2)
    EXCHANGE(rows, 4)
    EXCHANGE(rows, 8)
}

/* Halves the rows that matter; the compiler drops the work on the others. */
#define EXCHANGE_AND_ADD(rows, bit)                                                                \
    EXCHANGE(rows, bit)                                                                            \
    UNROLL                                                                                         \
    for (int i = 0; i < LANES; i++)                                                                \
        if ((bit) < LANES && !(i & (bit)))                                                         \
            (rows)[i] += (rows)[(i + (bit)) % LANES];

/* Lane i of the result is the sum of the lanes of rows[i]. */
INLINE vector sum_each(const vector rows[LANES])
{
    vector sums[LANES];
    UNROLL
    for (int i = 0; i < LANES; i++)
        sums[i] = rows[i];
    /* Shuffles of 8 bytes are the cheapest, so they take the most rows. */
    EXCHANGE_AND_ADD(sums, 8 / REAL_BYTES)
    EXCHANGE_AND_ADD(sums, REAL_BYTES / 4)
    EXCHANGE_AND_ADD(sums, 4)
    EXCHANGE_AND_ADD(sums, 8)
    return sums[0];
}

#endif
