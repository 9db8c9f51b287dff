#include "runtime/vector.h"

#include "codelets.h"

#include <errno.h>
#include <pthread.h>

static struct starpu_data_interface_ops operations;

#ifdef HAVE_CUDA
static bool bypasses_pool(unsigned node)
{
    return starpu_node_get_kind(node) == STARPU_CUDA_RAM && !node_uses_pool(node);
}

static starpu_ssize_t allocate(void *interface, unsigned node)
{
    if (!bypasses_pool(node))
        return starpu_interface_vector_ops.allocate_data_on_node(interface, node);
    struct starpu_vector_interface *vector = interface;
    void *memory;
    if (starpu_memory_allocate(node, vector->allocsize, 0) != 0)
        return -ENOMEM;
    starpu_cuda_set_device(starpu_memory_node_get_devid(node));
    if (cudaMalloc(&memory, vector->allocsize) != cudaSuccess) {
        cudaGetLastError();
        starpu_memory_deallocate(node, vector->allocsize);
        return -ENOMEM;
    }
    vector->ptr = vector->dev_handle = (uintptr_t)memory;
    vector->offset = 0;
    return (starpu_ssize_t)vector->allocsize;
}

static void release(void *interface, unsigned node)
{
    if (!bypasses_pool(node)) {
        starpu_interface_vector_ops.free_data_on_node(interface, node);
        return;
    }
    struct starpu_vector_interface *vector = interface;
    starpu_cuda_set_device(starpu_memory_node_get_devid(node));
    cudaFree((void *)vector->dev_handle); /* NOLINT(performance-no-int-to-ptr) */
    starpu_memory_deallocate(node, vector->allocsize);
    vector->ptr = vector->dev_handle = 0;
}

/* Or StarPU would pass our memory on to an application's vector, which frees into the pool. */
static uint32_t own_footprint(starpu_data_handle_t handle)
{
    return ~starpu_interface_vector_ops.alloc_footprint(handle);
}
#endif

static void define_operations(void)
{
    operations = starpu_interface_vector_ops;
    /* StarPU keeps a dead vector's copies for another of the same size until the device is full.
     * Our sizes change with the points, so that would only take the room from the application. But
     * without peer copies, it aborts if any thread but a GPU's own worker frees its memory. */
#if !defined(STARPU_USE_CUDA) || defined(STARPU_HAVE_CUDA_MEMCPY_PEER)
    operations.dontcache = 1;
#endif
#ifdef HAVE_CUDA
    operations.allocate_data_on_node = allocate;
    operations.free_data_on_node = release;
    operations.alloc_footprint = own_footprint;
#endif
}

struct starpu_data_interface_ops *vector_interface(void)
{
    static pthread_once_t defined = PTHREAD_ONCE_INIT;
    pthread_once(&defined, define_operations);
    return &operations;
}
