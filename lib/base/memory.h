/* Every allocation of the library goes through here, so that a test can fail each in turn. */
#ifndef BLDTT_BASE_MEMORY_H
#define BLDTT_BASE_MEMORY_H

#include <stdbool.h>
#include <stddef.h>

enum { MEMORY_ALIGNMENT = 64 };

/* Both return aligned memory, on huge pages if it is large, or NULL on failure or overflow. A
 * count of 0 is not a failure. */
void *memory_new(size_t count, size_t size);
void *memory_new_zeroed(size_t count, size_t size);
void memory_free(void *memory);

/* Likewise, but on small pages: for memory of which threads may each touch a little. */
void *memory_new_sparse(size_t count, size_t size);

/* Makes room for `needed` items in the array that `array_address` points to, growing it
 * geometrically. On failure it returns false and changes nothing. */
bool memory_reserve(void *array_address, size_t *capacity, size_t needed, size_t size);

/* The bytes that ulimit -v and -d still allow, or SIZE_MAX. */
size_t memory_room(void);

/* StarPU and MPI abort when malloc() fails, so allocations here leave them a reserve under those
 * limits. Call this before they allocate about `bytes`; false says that they must not. */
bool memory_claim(size_t bytes);

/* Lets `count` allocations succeed and fails the next; a negative count fails none. Returns how
 * many the previous call still had to go, negative if its failure happened. */
long memory_fail_after(long count);

static inline size_t round_up(size_t value, size_t multiple)
{
    return (value + multiple - 1) / multiple * multiple;
}

#endif
