#include "runtime/devices.h"

#include "runtime/workers.h"

enum { MOST_DEVICES = 64, LINE_SIZE = 400, PART_SIZE = 128 };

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
        if (!describers[worker_kind_of(worker)] || !worker_is_usable(worker))
            continue;
        describers[worker_kind_of(worker)](worker, texts[count]);
        lines[count] = texts[count];
        count++;
    }
    lines[count] = NULL;
    return lines;
}
