#include "runtime/devices.h"

#include "base/error.h"
#include "runtime/workers.h"

enum { MOST_DEVICES = 64, LINE_SIZE = 400, PART_SIZE = 128 };

/* Of a GPU, and of each of its multiprocessors, whose registers hold so many of `pp`. */
enum { STREAMS = 4, RESIDENT_THREAD_BLOCKS = 4 };

#ifdef HAVE_CUDA
static void describe_cuda(int worker, char line[LINE_SIZE])
{
    const struct cudaDeviceProp *device = starpu_cuda_get_device_properties(worker);
    int driver = 0, runtime = 0;
    cudaDriverGetVersion(&driver);
    cudaRuntimeGetVersion(&runtime);
    snprintf(line, LINE_SIZE, "CUDA %d: %s; compute capability %d.%d; driver %d.%d; runtime %d.%d",
             starpu_worker_get_devid(worker), device->name, device->major, device->minor,
             driver / 1000, driver % 1000 / 10, runtime / 1000, runtime % 1000 / 10);
}
#endif

#ifdef HAVE_OPENCL
static void describe_opencl(int worker, char line[LINE_SIZE])
{
    char name[PART_SIZE] = "?", version[PART_SIZE] = "?", driver[PART_SIZE / 2] = "?";
    cl_device_id device;
    starpu_opencl_get_device(starpu_worker_get_devid(worker), &device);
    clGetDeviceInfo(device, CL_DEVICE_NAME, sizeof name, name, NULL);
    clGetDeviceInfo(device, CL_DEVICE_VERSION, sizeof version, version, NULL);
    clGetDeviceInfo(device, CL_DRIVER_VERSION, sizeof driver, driver, NULL);
    snprintf(line, LINE_SIZE, "OpenCL %d: %s; %s; driver %s", starpu_worker_get_devid(worker), name,
             version, driver);
}
#endif

static int multiprocessors(int worker)
{
#ifdef HAVE_CUDA
    if (worker_kind_of(worker) == WORKER_CUDA)
        return starpu_cuda_get_device_properties(worker)->multiProcessorCount;
#endif
#ifdef HAVE_OPENCL
    if (worker_kind_of(worker) == WORKER_OPENCL) {
        cl_device_id device;
        cl_uint units = 0;
        starpu_opencl_get_device(starpu_worker_get_devid(worker), &device);
        clGetDeviceInfo(device, CL_DEVICE_MAX_COMPUTE_UNITS, sizeof units, &units, NULL);
        return (int)units;
    }
#endif
    (void)worker;
    return 0;
}

int devices_streams(void)
{
    const int gpus = workers_usable(WORKER_CUDA);
    return gpus > 0 ? (int)starpu_cuda_worker_get_count() / gpus : 1;
}

int devices_thread_blocks(void)
{
    int most = 0;
    for (int worker = 0; worker < (int)starpu_worker_get_count(); worker++) {
        const int streams = worker_kind_of(worker) == WORKER_CUDA ? devices_streams() : 1;
        if (worker_is_usable(worker))
            most = STARPU_MAX(most, RESIDENT_THREAD_BLOCKS * multiprocessors(worker) / streams);
    }
    return most;
}

/* StarPU aborts if its table of workers overflows, and complains if its drivers block. Each stream
 * needs room for a task, so under a limit on memory there is one. */
bldtt_status devices_ask_for_streams(struct environment *environment, int cpu_workers)
{
    int streams = 1;
#if defined(HAVE_CUDA) && defined(STARPU_NON_BLOCKING_DRIVERS)
    if (!getenv("STARPU_LIMIT_CUDA_MEM"))
        streams = (STARPU_NMAXWORKERS - cpu_workers - STARPU_MAXOPENCLDEVS) / STARPU_MAXCUDADEVS;
#endif
    (void)cpu_workers;
    const char count[] = {(char)('0' + STARPU_MIN(streams, STREAMS)), '\0'};
    return streams > 1 ? environment_default(environment, "STARPU_NWORKER_PER_CUDA", count)
                       : BLDTT_OK;
}

static void (*const describers[WORKER_KINDS])(int worker, char line[LINE_SIZE]) = {
    [WORKER_CPU] = NULL,
#ifdef HAVE_CUDA
    [WORKER_CUDA] = describe_cuda,
#endif
#ifdef HAVE_OPENCL
    [WORKER_OPENCL] = describe_opencl,
#endif
};

const char *const *devices_describe(void)
{
    static char texts[MOST_DEVICES][LINE_SIZE];
    static const char *lines[MOST_DEVICES + 1];
    int count = 0;
    for (int worker = 0; worker < (int)starpu_worker_get_count() && count < MOST_DEVICES;
         worker++) {
        if (!describers[worker_kind_of(worker)] || !worker_is_usable(worker) ||
            worker_is_further_stream(worker))
            continue;
        describers[worker_kind_of(worker)](worker, texts[count]);
        lines[count] = texts[count];
        count++;
    }
    lines[count] = NULL;
    return lines;
}
