/* What the tests of the far field share: blocks of exact size, and a run on every instruction set
 * in both precisions. */
#ifndef BLDTT_TESTS_CPU_FAR_FIXTURE_H
#define BLDTT_TESTS_CPU_FAR_FIXTURE_H

#include "base/memory.h"
#include "cpu/loops.h"
#include "device/device_loops.h"
#include "support/filter.h"

#include <float.h>
#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

#define COUNT(array) (sizeof(array) / sizeof *(array))

/* In [-1, 1), and exact in single precision. */
static inline double random_value(void)
{
    static uint64_t state = 1;
    state = state * 6364136223846793005U + 1442695040888963407U;
    return (double)(state >> 40) / (1 << 23) - 1;
}

/* Values in either precision, beside what they should be. */
struct array {
    bool single;
    size_t count;
    void *values;
    long double *exact;
};

static inline struct array array_new(bool single, size_t count)
{
    struct array array = {single, count, calloc(count, single ? sizeof(float) : sizeof(double)),
                          calloc(count, sizeof(long double))};
    if (!array.values || !array.exact)
        abort();
    return array;
}

static inline void array_free(struct array *array)
{
    free(array->values);
    free(array->exact);
}

/* Fills the first `used` of every `stride` values. */
static inline void array_randomise(struct array *array, size_t used, size_t stride)
{
    for (size_t i = 0; i < array->count; i++) {
        const double value = i % stride < used ? random_value() : 0;
        array->exact[i] = value;
        if (array->single)
            ((float *)array->values)[i] = (float)value;
        else
            ((double *)array->values)[i] = value;
    }
}

/* The relative l2 error is within that many epsilons, and zeros, such as padding, are exact. */
static inline void array_check(const struct array *array, bool single_arithmetic, double epsilons)
{
    long double error = 0, norm = 0;
    for (size_t i = 0; i < array->count; i++) {
        const double value =
            array->single ? ((float *)array->values)[i] : ((double *)array->values)[i];
        if (array->exact[i] == 0 && value != 0)
            fail_msg("value %zu is %g, not 0", i, value);
        error += (value - array->exact[i]) * (value - array->exact[i]);
        norm += array->exact[i] * array->exact[i];
    }
    const double found = sqrtl(error / norm) / (single_arithmetic ? FLT_EPSILON : DBL_EPSILON);
    if (!(found <= epsilons))
        fail_msg("an error of %g epsilons, where %g are allowed", found, epsilons);
}

/* Runs a step on scratch full of NaNs, and checks that it keeps within that scratch. */
static inline void run_step(const struct cpu_loops *loops, enum step step,
                            struct operands *operands, int degree, size_t width)
{
    enum { GUARD = 4096 };
    const size_t bytes = cpu_scratch_bytes(operands->numerics, degree, width);
    unsigned char *scratch = memory_new(bytes + GUARD, 1);
    assert_non_null(scratch);
    memset(scratch, 0xff, bytes + GUARD);
    operands->scratch = scratch;
    assert_int_equal(loops->run(step, operands), BLDTT_OK);
    for (size_t i = 0; i < GUARD; i++)
        assert_int_equal(scratch[bytes + i], 0xff);
    memory_free(scratch);
}

static inline void on_every_variant(void (*check)(const struct cpu_loops *loops, bool single))
{
#if ON_DEVICE
    check(device_loops(), true);
    check(device_loops(), false);
#else
    static const char *const names[] = {"portable", "avx2", "avx512"};
    for (size_t i = 0; i < COUNT(names); i++) {
        const struct cpu_loops *loops = NULL;
        setenv("BLDTT_ISA", names[i], 1);
        if (cpu_loops_select(&loops) != BLDTT_OK) {
            assert_true(i > 0);
            print_message("%s does not run here\n", names[i]);
            continue;
        }
        assert_string_equal(loops->isa, names[i]);
        check(loops, true);
        check(loops, false);
    }
#endif
}

#endif
