#include "base/memory.h"

#include <stdatomic.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

enum { HUGE_PAGE_BYTES = 2 << 20, SMALLEST_CAPACITY = 8 };

static atomic_long allocations_before_failure = -1;

long memory_fail_after(long count)
{
    return atomic_exchange(&allocations_before_failure, count);
}

static bool failure_is_due(void)
{
    return atomic_load_explicit(&allocations_before_failure, memory_order_relaxed) >= 0 &&
           atomic_fetch_sub(&allocations_before_failure, 1) == 0;
}

void *memory_new(size_t count, size_t size)
{
    size_t bytes;
    if (__builtin_mul_overflow(count, size, &bytes) || bytes > PTRDIFF_MAX || failure_is_due())
        return NULL;
    const bool huge = bytes >= HUGE_PAGE_BYTES;
    void *memory;
    if (posix_memalign(&memory, huge ? HUGE_PAGE_BYTES : MEMORY_ALIGNMENT, bytes ? bytes : 1) != 0)
        return NULL;
#ifdef MADV_HUGEPAGE
    /* One page fault in place of 512. It is only advice, so a refusal does no harm. */
    if (huge)
        madvise(memory, bytes - bytes % HUGE_PAGE_BYTES, MADV_HUGEPAGE);
#endif
    return memory;
}

void *memory_new_zeroed(size_t count, size_t size)
{
    void *memory = memory_new(count, size);
    return memory ? memset(memory, 0, count * size) : NULL;
}

void memory_free(void *memory)
{
    free(memory);
}

bool memory_reserve(void *array_address, size_t *capacity, size_t needed, size_t size)
{
    if (needed <= *capacity)
        return true;
    size_t grown = *capacity ? 2 * *capacity : SMALLEST_CAPACITY;
    if (grown < needed)
        grown = needed;
    void *larger = memory_new(grown, size);
    if (!larger)
        return false;

    /* The array's pointer may be of any type, so it is read and written as bytes. */
    void *array;
    memcpy(&array, array_address, sizeof array);
    if (array)
        memcpy(larger, array, *capacity * size);
    memory_free(array);
    memcpy(array_address, &larger, sizeof larger);
    *capacity = grown;
    return true;
}
