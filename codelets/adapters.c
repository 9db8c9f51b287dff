#include "adapters.h"

#include "base/error.h"
#include "device/job.h"

#ifdef HAVE_CUDA
#include "cuda/enqueue.h"
#endif
#ifdef HAVE_OPENCL
#include "opencl/programs.h"
#endif

#include <string.h>

struct constant call_operators(const struct call *call)
{
    return step_facts(call->step)->evaluates_kernel ? call->evaluation->table : call->operators;
}

static int next_buffer(struct call_buffers *buffers, data_handle handle)
{
    return handle ? buffers->count++ : -1;
}

struct call_buffers call_buffers(const struct call *call)
{
    struct call_buffers at = {.count = 0};
    at.target.values = next_buffer(&at, call->target->values);
    at.target.geometry = next_buffer(&at, call->target->geometry.handle);
    at.reactions = next_buffer(&at, call->reactions ? call->reactions->values : NULL);
    at.list = next_buffer(&at, call->list.handle);
    at.operators = next_buffer(&at, call_operators(call).handle);
    for (int i = 0; i < call->source_count; i++) {
        const struct block *source = call->sources[i];
        at.sources[i].values = next_buffer(&at, source->fixed ? NULL : source->values);
        at.sources[i].geometry = next_buffer(&at, source->geometry.handle);
    }
    return at;
}

/* An address, or for OpenCL, which has none, a cl_mem. */
static void *memory_of(void *buffers[], int index)
{
    if (index < 0)
        return NULL;
    const uintptr_t address = STARPU_VECTOR_GET_PTR(buffers[index]);
    /* NOLINTNEXTLINE(performance-no-int-to-ptr): StarPU keeps addresses as integers. */
    return (void *)(address ? address : STARPU_VECTOR_GET_DEV_HANDLE(buffers[index]));
}

static const void *constant_of(void *buffers[], int index, struct constant constant)
{
    const bool on_cpu = starpu_worker_get_type(starpu_worker_get_id()) == STARPU_CPU_WORKER;
    return index < 0 || on_cpu ? constant.host : memory_of(buffers, index);
}

static size_t bytes_of(void *buffer)
{
    return STARPU_VECTOR_GET_NX(buffer) * STARPU_VECTOR_GET_ELEMSIZE(buffer);
}

static struct block_view view_of(const struct block *block, void *buffers[], int geometry,
                                 int values)
{
    return (struct block_view){constant_of(buffers, geometry, block->geometry),
                               values < 0 ? (void *)block->fixed : memory_of(buffers, values),
                               block->count, block->stride, block->degree};
}

/* Clears `clear_bytes` of the target's values, then runs the step. */
typedef bldtt_status back_end(const struct call *call, struct operands *operands,
                              size_t clear_bytes);

static void run(back_end *worker, void *buffers[], const struct call *call)
{
    const struct evaluation *evaluation = call->evaluation;
    if (evaluation->stopped(evaluation->owner))
        return;

    const struct call_buffers at = call_buffers(call);
    struct operands operands = {
        .numerics = &evaluation->numerics,
        .target = view_of(call->target, buffers, at.target.geometry, at.target.values),
        .source_count = call->source_count,
        .own_block = call->own_block,
        .list = constant_of(buffers, at.list, call->list),
        .operators = constant_of(buffers, at.operators, call_operators(call)),
        .copy = call->copy,
        .scale = call->scale,
    };
    for (int axis = 0; axis < 3 && call->shift; axis++)
        operands.shift[axis] = call->shift[axis];
    for (int i = 0; i < call->source_count; i++)
        operands.sources[i] =
            view_of(call->sources[i], buffers, at.sources[i].geometry, at.sources[i].values);

    if (call->reactions)
        operands.reactions = view_of(call->reactions, buffers, -1, at.reactions);
    const bldtt_status status =
        worker(call, &operands, call->first ? bytes_of(buffers[at.target.values]) : 0);
    if (status != BLDTT_OK)
        evaluation->fail(evaluation->owner, status);
}

static bldtt_status cpu(const struct call *call, struct operands *operands, size_t clear_bytes)
{
    const struct evaluation *evaluation = call->evaluation;
    operands->scratch = evaluation->scratch + starpu_worker_get_id() * evaluation->scratch_bytes;
    operands->l1_bytes = evaluation->l1_bytes;
    if (clear_bytes && operands->target.values)
        memset(operands->target.values, 0, clear_bytes);
    if (operands->reactions.values)
        memset(operands->reactions.values, 0, starpu_data_get_size(call->reactions->values));
    return call->callback ? call->callback(call, operands)
                          : evaluation->loops->run(call->step, operands);
}

void run_on_cpu(void *buffers[], void *argument)
{
    run(cpu, buffers, argument);
}

#ifdef HAVE_CUDA
static bldtt_status cuda(const struct call *call, struct operands *operands, size_t clear_bytes)
{
    struct device_job job;
    TRY(device_job_describe(call->step, operands, call->list_length, clear_bytes, &job));
    const char *error = cuda_enqueue(&job, starpu_cuda_get_local_stream());
    return error ? FAIL(BLDTT_ERROR_RUNTIME, "CUDA could not launch a kernel: %s", error)
                 : BLDTT_OK;
}

void run_on_cuda(void *buffers[], void *argument)
{
    run(cuda, buffers, argument);
}
#endif

#ifdef HAVE_OPENCL
static bldtt_status opencl(const struct call *call, struct operands *operands, size_t clear_bytes)
{
    struct device_job job;
    cl_command_queue queue;
    TRY(device_job_describe(call->step, operands, call->list_length, clear_bytes, &job));
    starpu_opencl_get_current_queue(&queue);
    return opencl_enqueue(&job, queue);
}

void run_on_opencl(void *buffers[], void *argument)
{
    run(opencl, buffers, argument);
}
#endif
