#include "base/memory.h"

#include <stdatomic.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

#ifdef __SANITIZE_ADDRESS__
#include <sanitizer/asan_interface.h>
#else
#define ASAN_POISON_MEMORY_REGION(start, bytes) ((void)0)
#endif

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

/* Aligned by hand, with malloc's own address just before. posix_memalign() in glibc cannot reuse
 * what it has freed for the same size, so a process that made many plans would keep growing. */
void *memory_new(size_t count, size_t size)
{
    size_t bytes;
    if (__builtin_mul_overflow(count, size, &bytes) || bytes > PTRDIFF_MAX / 2 || failure_is_due())
        return NULL;
    const size_t alignment = bytes >= HUGE_PAGE_BYTES ? HUGE_PAGE_BYTES : MEMORY_ALIGNMENT;
    char *whole = malloc(bytes + alignment);
    if (!whole)
        return NULL;
    char *memory = whole + (alignment - (uintptr_t)whole % alignment);
    ((void **)memory)[-1] = whole;
    ASAN_POISON_MEMORY_REGION(memory + bytes, whole + alignment - memory);
#ifdef MADV_HUGEPAGE
    /* One page fault in place of 512. It is only advice, so a refusal does no harm. */
    if (alignment == HUGE_PAGE_BYTES)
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
    if (memory)
        free(((void **)memory)[-1]);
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
