#include "runtime/handles.h"

#include "base/error.h"
#include "base/memory.h"

#include <pthread.h>
#include <starpu.h>

enum { HANDLE_BYTES = 16 << 10 }; /* at least what StarPU allocates for one */

/* StarPU keeps a dead vector's copies for another of the same size until the device is full. Our
 * sizes change with the points, so that would only take the room from the application. */
static struct starpu_data_interface_ops uncached_vector;

static void define_uncached_vector(void)
{
    uncached_vector = starpu_interface_vector_ops;
    /* Without peer copies, StarPU aborts if any thread but a GPU's own worker frees its memory. */
#if !defined(STARPU_USE_CUDA) || defined(STARPU_HAVE_CUDA_MEMCPY_PEER)
    uncached_vector.dontcache = 1;
#endif
}

static bldtt_status add(struct handles *handles, const void *memory, size_t bytes, bool constant,
                        data_handle *added)
{
    if (bytes > UINT32_MAX)
        return FAIL(BLDTT_ERROR_LIMIT, "a block of %zu bytes is past StarPU's limit of 2^32 - 1",
                    bytes);
    if (!memory_reserve(&handles->items, &handles->capacity, handles->count + 1, sizeof *added) ||
        !memory_claim(HANDLE_BYTES))
        return FAIL_MEMORY("the data handles");
    static pthread_once_t defined = PTHREAD_ONCE_INIT;
    pthread_once(&defined, define_uncached_vector);
    struct starpu_vector_interface vector = {
        .id = STARPU_VECTOR_INTERFACE_ID,
        .ptr = (uintptr_t)memory,
        .dev_handle = (uintptr_t)memory,
        .nx = bytes,
        .elemsize = 1,
        .allocsize = bytes,
    };
    starpu_data_handle_t handle;
    starpu_data_register(&handle, STARPU_MAIN_RAM, &vector, &uncached_vector);
    /* A constant's readers need no ordering, which would cost time for each of them. It is set
     * either way, since the application may have changed StarPU's default. */
    starpu_data_set_sequential_consistency_flag(handle, !constant);
    *added = handles->items[handles->count++] = handle;
    return BLDTT_OK;
}

bldtt_status handles_add(struct handles *handles, void *memory, size_t bytes, data_handle *handle)
{
    return add(handles, memory, bytes, false, handle);
}

bldtt_status handles_add_constant(struct handles *handles, const void *memory, size_t bytes,
                                  struct constant *constant)
{
    *constant = (struct constant){memory, NULL};
    return handles->cpus_only ? BLDTT_OK : add(handles, memory, bytes, true, &constant->handle);
}

void handles_pin(struct handles *handles, void *memory, size_t bytes)
{
    if (starpu_cuda_worker_get_count() > 0 && bytes > 0 && starpu_memory_pin(memory, bytes) == 0) {
        handles->pinned = memory;
        handles->pinned_bytes = bytes;
    }
}

static void *unregister_all(void *argument)
{
    const struct handles *handles = argument;
    for (size_t i = 0; i < handles->count; i++)
        starpu_data_unregister_no_coherency(handles->items[i]);
    return NULL;
}

/* Freeing a GPU's memory makes it the thread's current device, so the caller's thread is spared. */
void handles_release(struct handles *handles)
{
    pthread_t thread;
    if (handles->count > 0 && starpu_worker_get_count() > starpu_cpu_worker_get_count() &&
        pthread_create(&thread, NULL, unregister_all, handles) == 0)
        pthread_join(thread, NULL);
    else
        unregister_all(handles);
    if (handles->pinned)
        starpu_memory_unpin(handles->pinned, handles->pinned_bytes);
    memory_free(handles->items);
    *handles = (struct handles){0};
}

bool handles_can_move(void)
{
    return starpu_memory_nodes_get_count() > 1;
}

void handle_borrow(data_handle handle, bool overwriting)
{
    starpu_data_acquire(handle, overwriting ? STARPU_W : STARPU_R);
}

void handle_borrow_later(data_handle handle, bool overwriting, void (*ready)(void *),
                         void *argument)
{
    starpu_data_acquire_cb(handle, overwriting ? STARPU_W : STARPU_R, ready, argument);
}

void handle_return(data_handle handle)
{
    starpu_data_release(handle);
}
