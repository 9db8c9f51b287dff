#define _GNU_SOURCE

#include "runtime/gpu_memory.h"

#include "base/error.h"

#include <dlfcn.h>
#include <pthread.h>
#include <starpu.h>

static bool has_cuda_worker(void)
{
    return starpu_is_initialized() && starpu_cuda_worker_get_count() > 0;
}

struct errand {
    void (*work)(void *argument);
    void *argument;
};

static void *run_errand(void *argument)
{
    const struct errand *errand = argument;
#ifdef STARPU_USE_CUDA
    if (has_cuda_worker())
        starpu_cuda_set_device(
            starpu_worker_get_devid(starpu_worker_get_by_type(STARPU_CUDA_WORKER, 0)));
#endif
    errand->work(errand->argument);
    return NULL;
}

static void run_on_a_thread(void (*work)(void *argument), void *argument)
{
    struct errand errand = {work, argument};
    pthread_t thread;
    if (pthread_create(&thread, NULL, run_errand, &errand) == 0)
        pthread_join(thread, NULL);
    else
        work(argument);
}

void cuda_run_aside(void (*work)(void *argument), void *argument)
{
    if (has_cuda_worker())
        run_on_a_thread(work, argument);
    else
        work(argument);
}

#ifdef HAVE_CUDA

enum { NO_GPU = -1 };

static int gpu_of(const void *address)
{
    struct cudaPointerAttributes attributes;
    if (cudaPointerGetAttributes(&attributes, address) != cudaSuccess)
        return NO_GPU;
    return attributes.type == cudaMemoryTypeDevice || attributes.type == cudaMemoryTypeManaged
               ? attributes.device
               : NO_GPU;
}

/* Asking CUDA would load its driver, without which nobody can have memory on a GPU. */
static bool driver_is_loaded(void)
{
    void *driver = dlopen("libcuda.so.1", RTLD_LAZY | RTLD_NOLOAD);
    if (driver)
        dlclose(driver);
    return driver;
}

struct question {
    const void *address;
    bool on_gpu;
};

static void answer(void *argument)
{
    struct question *question = argument;
    question->on_gpu = gpu_of(question->address) != NO_GPU;
}

bool gpu_holds(const void *address)
{
    struct question question = {address, false};
    if (address && (has_cuda_worker() || driver_is_loaded()))
        run_on_a_thread(answer, &question);
    return question.on_gpu;
}

struct copy {
    void *to;
    const void *from;
    size_t bytes;
    cudaError_t error;
};

/* The application may use any stream, and a copy from pageable memory may return early. */
static void copy_when_idle(void *argument)
{
    struct copy *copy = argument;
    const int destination = gpu_of(copy->to);
    const bool up = destination != NO_GPU;
    const int gpu = up ? destination : gpu_of(copy->from);
    copy->error = gpu == NO_GPU ? cudaErrorInvalidDevicePointer : cudaSetDevice(gpu);
    if (copy->error == cudaSuccess)
        copy->error = cudaDeviceSynchronize();
    if (copy->error == cudaSuccess)
        copy->error = cudaMemcpy(copy->to, copy->from, copy->bytes,
                                 up ? cudaMemcpyHostToDevice : cudaMemcpyDeviceToHost);
    if (copy->error == cudaSuccess)
        copy->error = cudaDeviceSynchronize();
}

bldtt_status gpu_copy(void *to, const void *from, size_t bytes)
{
    struct copy copy = {to, from, bytes, cudaSuccess};
    if (bytes > 0)
        run_on_a_thread(copy_when_idle, &copy);
    if (copy.error == cudaSuccess)
        return BLDTT_OK;
    const bool misused =
        copy.error == cudaErrorInvalidValue || copy.error == cudaErrorInvalidDevicePointer;
    return FAIL(misused ? BLDTT_ERROR_ARGUMENT : BLDTT_ERROR_RUNTIME,
                "CUDA could not copy the %zu bytes of an array on a GPU: %s", bytes,
                cudaGetErrorString(copy.error));
}

#else

bool gpu_holds(const void *address)
{
    (void)address;
    return false;
}

bldtt_status gpu_copy(void *to, const void *from, size_t bytes)
{
    (void)to, (void)from, (void)bytes;
    return FAIL(BLDTT_ERROR_UNSUPPORTED,
                "an array is on a GPU, but the library was built without CUDA");
}

#endif
