#include "runtime/workers.h"

#include <math.h>
#include <pthread.h>

static const struct {
    const char *name;
    enum starpu_worker_archtype type;
} kinds[WORKER_KINDS] = {
    [WORKER_CPU] = {"cpu", STARPU_CPU_WORKER},
    [WORKER_CUDA] = {"cuda", STARPU_CUDA_WORKER},
    [WORKER_OPENCL] = {"opencl", STARPU_OPENCL_WORKER},
};

enum worker_kind worker_kind_of(int worker)
{
    for (int kind = 0; kind < WORKER_KINDS; kind++)
        if (kinds[kind].type == starpu_worker_get_type(worker))
            return kind;
    return WORKER_CPU;
}

const char *worker_kind_name(enum worker_kind kind)
{
    return kinds[kind].name;
}

bool worker_kind_is_built(enum worker_kind kind)
{
#ifdef HAVE_CUDA
    if (kind == WORKER_CUDA)
        return true;
#endif
#ifdef HAVE_OPENCL
    if (kind == WORKER_OPENCL)
        return true;
#endif
    return kind == WORKER_CPU;
}

static bool lacks_doubles(int worker)
{
#ifdef HAVE_OPENCL
    if (worker_kind_of(worker) == WORKER_OPENCL) {
        cl_device_id device;
        cl_device_fp_config doubles = 0;
        starpu_opencl_get_device(starpu_worker_get_devid(worker), &device);
        clGetDeviceInfo(device, CL_DEVICE_DOUBLE_FP_CONFIG, sizeof doubles, &doubles, NULL);
        return doubles == 0;
    }
#endif
    (void)worker;
    return false;
}

bool worker_is_device_on_cpus(int worker)
{
#ifdef HAVE_OPENCL
    if (worker_kind_of(worker) == WORKER_OPENCL) {
        cl_device_id device;
        cl_device_type type = 0;
        starpu_opencl_get_device(starpu_worker_get_devid(worker), &device);
        clGetDeviceInfo(device, CL_DEVICE_TYPE, sizeof type, &type, NULL);
        return type & CL_DEVICE_TYPE_CPU;
    }
#endif
    (void)worker;
    return false;
}

bool worker_is_usable(int worker)
{
    return worker_kind_is_built(worker_kind_of(worker)) && !lacks_doubles(worker);
}

int workers_without_doubles(void)
{
    int count = 0;
    for (int worker = 0; worker < (int)starpu_worker_get_count(); worker++)
        count += lacks_doubles(worker);
    return count;
}

bool worker_is_further_stream(int worker)
{
    return worker_kind_of(worker) == WORKER_CUDA &&
           starpu_worker_get_by_devid(STARPU_CUDA_WORKER, starpu_worker_get_devid(worker)) !=
               worker;
}

int workers_usable(enum worker_kind kind)
{
    int count = 0;
    for (int worker = 0; worker < (int)starpu_worker_get_count(); worker++)
        count += starpu_worker_get_type(worker) == kinds[kind].type && worker_is_usable(worker) &&
                 !worker_is_further_stream(worker);
    return count;
}

double workers_bytes_moved(void)
{
    static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
    static double total;
    const int buses = starpu_bus_get_count();
    if (buses > 0 && starpu_get_env_number("STARPU_BUS_STATS") > 0)
        return NAN;
    pthread_mutex_lock(&mutex);
    for (int bus = 0; bus < buses; bus++) {
        struct starpu_profiling_bus_info counters;
        starpu_bus_get_profiling_info(bus, &counters);
        total += (double)counters.transferred_bytes;
    }
    const double bytes = total;
    pthread_mutex_unlock(&mutex);
    return bytes;
}
