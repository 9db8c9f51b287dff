#include "runtime/pins.h"

#include "base/memory.h"
#include "runtime/gpu_memory.h"

#include <pthread.h>
#include <starpu.h>

/* All that the process has pinned. */
static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static struct range {
    void *memory;
    size_t bytes;
    int users;
} * ranges;
static size_t range_count, range_capacity;

static struct range *find(const void *memory)
{
    for (size_t i = 0; i < range_count; i++)
        if (ranges[i].memory == memory)
            return &ranges[i];
    return NULL;
}

static void pin(void *argument)
{
    const struct range *range = argument;
    if (starpu_memory_pin(range->memory, range->bytes) == 0)
        ranges[range_count++] = *range;
}

void pins_add(struct pins *pins, const void *memory, size_t bytes)
{
    if (starpu_cuda_worker_get_count() == 0 || !memory || bytes == 0 ||
        !memory_reserve(&pins->items, &pins->capacity, pins->count + 1, sizeof memory))
        return;
    pthread_mutex_lock(&mutex);
    if (!find(memory) && memory_reserve(&ranges, &range_capacity, range_count + 1, sizeof *ranges))
        cuda_run_aside(pin, &(struct range){(void *)memory, bytes, 0});
    struct range *range = find(memory);
    if (range) {
        range->users++;
        pins->items[pins->count++] = memory;
    }
    pthread_mutex_unlock(&mutex);
}

static void unpin(void *argument)
{
    const struct pins *pins = argument;
    pthread_mutex_lock(&mutex);
    for (size_t i = 0; i < pins->count; i++) {
        struct range *range = find(pins->items[i]);
        if (range && --range->users == 0) {
            starpu_memory_unpin(range->memory, range->bytes);
            *range = ranges[--range_count];
        }
    }
    pthread_mutex_unlock(&mutex);
}

void pins_release(struct pins *pins)
{
    if (pins->count > 0)
        cuda_run_aside(unpin, pins);
    memory_free((void *)pins->items);
    *pins = (struct pins){0};
}
