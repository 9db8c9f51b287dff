#include "runtime/handles.h"

#include <pthread.h>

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

starpu_data_handle_t handle_register(const void *memory, uint32_t bytes)
{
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
    return handle;
}

struct handle_list {
    const starpu_data_handle_t *handles;
    size_t count;
};

static void *unregister_list(void *argument)
{
    const struct handle_list *list = argument;
    for (size_t i = 0; i < list->count; i++)
        starpu_data_unregister_no_coherency(list->handles[i]);
    return NULL;
}

/* Freeing a GPU's memory makes it the thread's current device, so the caller's thread is spared. */
void handles_unregister(const starpu_data_handle_t *handles, size_t count)
{
    struct handle_list list = {handles, count};
    pthread_t thread;
    if (count > 0 && starpu_worker_get_count() > starpu_cpu_worker_get_count() &&
        pthread_create(&thread, NULL, unregister_list, &list) == 0)
        pthread_join(thread, NULL);
    else
        unregister_list(&list);
}
