#include "api/objects.h"

#include "base/memory.h"
#include "codelets.h"
#include "operators/operators.h"
#include "runtime/startup/topology.h"

bldtt_status bldtt_context_set_warning_callback(bldtt_context *context,
                                                bldtt_warning_callback callback, void *user_data)
{
    REQUIRE_POINTER(context);
    warnings_listen(&context->warnings, callback, user_data);
    return BLDTT_OK;
}

static void warn_of_unused_cores(bldtt_context *context)
{
    const struct runtime *runtime = context->runtime;
    const int cpus = runtime->workers[WORKER_CPU], cap = runtime->max_cpu_workers;
    /* Each accelerator is driven from a core. */
    const int used = cpus + runtime->workers[WORKER_CUDA] + runtime->workers[WORKER_OPENCL];
    const char *binding = topology_narrow_binding(runtime);
    if (binding)
        warn_of(&context->warnings, "bound to 1 of this node's %d cores; %s",
                runtime->machine_cores, binding);
    if (used >= context->cores || cpus == 0) /* nobody has none by accident */
        return;
    if (cpus == cap)
        warn_of(&context->warnings,
                "using %d of %d cores: this StarPU was built for at most %d CPU workers. "
                "Build with ./quickstart, which makes one for every core; or configure StarPU "
                "with --enable-maxcpus=%d; or run one MPI rank per %d cores",
                used, context->cores, cap, context->cores, cap);
    else
        warn_of(&context->warnings, "using %d of %d cores: %s", used, context->cores,
                runtime->joined ? "the application started StarPU with no more workers"
                                : "for all of them, unset STARPU_NCPU and STARPU_RESERVE_NCPU, "
                                  "and create the context on a thread that is not pinned");
}

static bldtt_status set_up(bldtt_context *context, const char *scheduler)
{
    context->warnings = (struct warnings){.mutex = PTHREAD_MUTEX_INITIALIZER, .holding = true};
    TRY(cpu_loops_select(&context->loops));
    TRY(operator_cache_create(&context->operators));
    TRY(runtime_acquire(scheduler, &context->runtime));
    if (context->cores == 0)
        context->cores = context->runtime->cores;
    codelets_retain();
    if (context->runtime->devices_without_doubles > 0)
        warn_of(&context->warnings, "skipping %d OpenCL device(s) without double precision",
                context->runtime->devices_without_doubles);
    if (context->runtime->opencl_hidden)
        warn_of(&context->warnings,
                "not looking for OpenCL devices: the limits on memory or threads "
                "(ulimit -v, -d, -u) leave their drivers no room");
    if (context->runtime->prefetching_aborts)
        warn_of(&context->warnings,
                "StarPU %s may abort if it prefetches on several GPUs: set STARPU_PREFETCH=0",
                context->runtime->starpu_version);
    warn_of_unused_cores(context);
    context->warnings.holding = false;
    return BLDTT_OK;
}

bldtt_status context_create(const char *scheduler, int cores, bldtt_context **context)
{
    bldtt_context *created = memory_new(1, sizeof *created);
    if (!created)
        return FAIL_MEMORY("a context");
    *created = (bldtt_context){.references = 1, .comm = &comm_alone, .cores = cores};
    const bldtt_status status = set_up(created, scheduler);
    if (status == BLDTT_OK)
        *context = created;
    else
        bldtt_context_destroy(created);
    return status;
}

bldtt_status bldtt_context_create_with_scheduler(const char *scheduler, bldtt_context **context)
{
    REQUIRE_POINTER(context);
    return context_create(scheduler, 0, context);
}

bldtt_status bldtt_context_create(bldtt_context **context)
{
    return bldtt_context_create_with_scheduler(NULL, context);
}

void context_retain(bldtt_context *context)
{
    context->references++;
}

void bldtt_context_destroy(bldtt_context *context)
{
    if (!context || --context->references > 0)
        return;
    if (context->operators)
        operator_cache_destroy(context->operators);
    if (context->runtime) {
        codelets_release();
        runtime_release();
    }
    if (context->comm->transport)
        context->comm->transport->destroy(context->comm);
    memory_free(context);
}

bldtt_status bldtt_context_property(const bldtt_context *context, bldtt_property property,
                                    int64_t *value)
{
    REQUIRE_POINTER(context);
    REQUIRE_POINTER(value);
    const struct runtime *runtime = context->runtime;
    const int64_t values[] = {
        [BLDTT_PROPERTY_CPU_WORKERS] = runtime->workers[WORKER_CPU],
        [BLDTT_PROPERTY_CUDA_WORKERS] = runtime->workers[WORKER_CUDA],
        [BLDTT_PROPERTY_OPENCL_WORKERS] = runtime->workers[WORKER_OPENCL],
        [BLDTT_PROPERTY_MAX_CPU_WORKERS] = runtime->max_cpu_workers,
        [BLDTT_PROPERTY_CORES] = context->cores,
        [BLDTT_PROPERTY_PACKAGES] = runtime->packages,
        [BLDTT_PROPERTY_NUMA_NODES] = runtime->numa_nodes,
        [BLDTT_PROPERTY_L1_BYTES] = (int64_t)runtime->l1_bytes,
        [BLDTT_PROPERTY_L2_BYTES] = (int64_t)runtime->l2_bytes,
        [BLDTT_PROPERTY_RANKS] = context->comm->size,
        [BLDTT_PROPERTY_RANK] = context->comm->rank,
    };
    if ((size_t)property >= sizeof values / sizeof *values)
        return FAIL(BLDTT_ERROR_ARGUMENT, "property is %d, which is no bldtt_property",
                    (int)property);
    *value = values[property];
    return BLDTT_OK;
}

const char *bldtt_context_scheduler(const bldtt_context *context)
{
    return context ? context->runtime->scheduler : "";
}

const char *bldtt_context_isa(const bldtt_context *context)
{
    return context ? context->loops->isa : "";
}

const char *bldtt_context_starpu_version(const bldtt_context *context)
{
    return context ? context->runtime->starpu_version : "";
}

const char *bldtt_context_device_description(const bldtt_context *context, int index)
{
    for (int i = 0; context && context->runtime->devices[i]; i++)
        if (i == index)
            return context->runtime->devices[i];
    return NULL;
}

const char *bldtt_scheduler_name(int index)
{
    return scheduler_name(index);
}
