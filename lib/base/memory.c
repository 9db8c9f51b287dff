#include "base/memory.h"

#include <fcntl.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#ifdef __SANITIZE_ADDRESS__
#include <sanitizer/asan_interface.h>
#else
#define ASAN_POISON_MEMORY_REGION(start, bytes) ((void)0)
#endif

enum { HUGE_PAGE_BYTES = 2 << 20, SMALLEST_CAPACITY = 8 };

/* The room is looked up after each LOOK_BYTES. At worst, a small allocation takes a page. */
enum { RESERVE_BYTES = 16 << 20, LOOK_BYTES = 1 << 20, OVERHEAD_BYTES = 4096 };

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

static size_t room_under(rlim_t limit, size_t pages)
{
    const size_t used = pages * sysconf(_SC_PAGESIZE);
    return limit == RLIM_INFINITY ? SIZE_MAX : limit > used ? limit - used : 0;
}

size_t memory_room(void)
{
    struct rlimit space, data;
    if (getrlimit(RLIMIT_AS, &space) != 0 || getrlimit(RLIMIT_DATA, &data) != 0 ||
        (space.rlim_cur == RLIM_INFINITY && data.rlim_cur == RLIM_INFINITY))
        return SIZE_MAX;
    char text[160] = "";
    size_t space_pages = 0, data_pages = 0;
    const int file = open("/proc/self/statm", O_RDONLY | O_CLOEXEC); /* fopen() would allocate */
    if (file >= 0) {
        if (read(file, text, sizeof text - 1) > 0)
            sscanf(text, "%zu %*s %*s %*s %*s %zu", &space_pages, &data_pages);
        close(file);
    }
    const size_t rooms[] = {room_under(space.rlim_cur, space_pages),
                            room_under(data.rlim_cur, data_pages)};
    return rooms[rooms[1] < rooms[0]];
}

/* Allocates into *memory, unless that is null, if the reserve would stay whole. */
static bool take(size_t bytes, char **memory)
{
    static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER; /* two must not count on one room */
    static atomic_size_t since_look;
    const size_t cost = bytes + OVERHEAD_BYTES;
    bool look = atomic_fetch_add(&since_look, cost) + cost >= LOOK_BYTES, fits = true;
    if (look && memory_room() == SIZE_MAX) {
        since_look = 0;
        look = false;
    }
    if (look) {
        pthread_mutex_lock(&mutex);
        fits = memory_room() >= bytes + RESERVE_BYTES;
        since_look = fits ? 0 : LOOK_BYTES;
    }
    if (fits && memory)
        *memory = malloc(bytes);
    if (look)
        pthread_mutex_unlock(&mutex);
    return fits;
}

bool memory_claim(size_t bytes)
{
    return take(bytes, NULL);
}

/* Aligned by hand, with malloc's own address just before. posix_memalign() in glibc cannot reuse
 * what it has freed for the same size, so a process that made many plans would keep growing. */
static void *allocate(size_t count, size_t size, bool dense)
{
    size_t bytes;
    if (__builtin_mul_overflow(count, size, &bytes) || bytes > PTRDIFF_MAX / 2 || failure_is_due())
        return NULL;
    const size_t alignment = dense && bytes >= HUGE_PAGE_BYTES ? HUGE_PAGE_BYTES : MEMORY_ALIGNMENT;
    char *whole = NULL;
    if (!take(bytes + alignment, &whole) || !whole)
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

void *memory_new(size_t count, size_t size)
{
    return allocate(count, size, true);
}

void *memory_new_sparse(size_t count, size_t size)
{
    return allocate(count, size, false);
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
