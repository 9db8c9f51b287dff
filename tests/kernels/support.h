/* What the tests of kernels share. */
#ifndef BLDTT_TESTS_KERNELS_SUPPORT_H
#define BLDTT_TESTS_KERNELS_SUPPORT_H

#include "device/device_loops.h"
#include "support/filter.h"
#include "support/reference.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

static inline struct kernel unwrap(bldtt_kernel *handle, int order)
{
    struct kernel kernel = handle->kernel;
    bldtt_kernel_destroy(handle);
    assert_int_equal(kernel_with_derivatives(&kernel, order, &kernel), BLDTT_OK);
    return kernel;
}

static inline struct kernel builtin(const char *description, int order)
{
    bldtt_kernel *handle = NULL;
    assert_int_equal(bldtt_kernel_create(description, &handle), BLDTT_OK);
    return unwrap(handle, order);
}

/* The loops of each instruction set that this processor runs; NULL ends them. */
static inline const struct cpu_loops *const *every_isa(void)
{
    static const char *const names[] = {"portable", "avx2", "avx512"};
    static const struct cpu_loops *found[4];
#if ON_DEVICE
    found[0] = device_loops();
#endif
    for (int i = 0; i < 3 && !ON_DEVICE; i++) {
        setenv("BLDTT_ISA", names[i], 1);
        if (cpu_loops_select(&found[i]) != BLDTT_OK)
            break;
    }
    assert_non_null(found[0]);
    return found;
}

static inline void for_each_kernel(void (*check)(const char *description, int order))
{
    for (const char *const *description = reference_descriptions; *description; description++)
        for (int order = 0; order <= reference_order(*description); order++)
            check(*description, order);
}

/* Uniform in (-1, 1). */
static inline double next_random(void)
{
    static uint64_t state = 1;
    state = state * 6364136223846793005U + 1442695040888963407U;
    return ((double)(state >> 12) + 0.5) * 0x1p-51 - 1;
}

#endif
