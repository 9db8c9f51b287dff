#include "codelets.h"

#include <stdlib.h>
#include <string.h>

static int next_buffer(struct call_buffers *buffers, starpu_data_handle_t handle)
{
    return handle ? buffers->count++ : -1;
}

struct call_buffers call_buffers(const struct call *call)
{
    struct call_buffers at = {.count = 0};
    at.target.values = next_buffer(&at, call->target->values);
    at.target.geometry = next_buffer(&at, call->target->geometry);
    at.list = next_buffer(&at, call->list);
    at.operators = next_buffer(&at, call->operators);
    for (int i = 0; i < call->source_count; i++) {
        at.sources[i].values = next_buffer(&at, call->sources[i]->values);
        at.sources[i].geometry = next_buffer(&at, call->sources[i]->geometry);
    }
    return at;
}

static void *host_memory(void *buffers[], int index)
{
    /* NOLINTNEXTLINE(performance-no-int-to-ptr): StarPU keeps addresses as integers. */
    return index < 0 ? NULL : (void *)STARPU_VECTOR_GET_PTR(buffers[index]);
}

static struct block_view host_view(const struct block *block, void *buffers[], int geometry,
                                   int values)
{
    return (struct block_view){host_memory(buffers, geometry), host_memory(buffers, values),
                               block->count, block->stride, block->degree};
}

static void run_on_cpu(void *buffers[], void *argument)
{
    const struct call *call = argument;
    const struct evaluation *evaluation = call->evaluation;
    if (evaluation->stopped(evaluation->owner))
        return;

    const struct call_buffers at = call_buffers(call);
    struct operands operands = {
        .numerics = &evaluation->numerics,
        .target = host_view(call->target, buffers, at.target.geometry, at.target.values),
        .source_count = call->source_count,
        .own_block = call->own_block,
        .list = host_memory(buffers, at.list),
        .operators = host_memory(buffers, at.operators),
        .scale = call->scale,
        .scratch = evaluation->scratch + starpu_worker_get_id() * evaluation->scratch_bytes,
        .l1_bytes = evaluation->l1_bytes,
    };
    for (int i = 0; i < call->source_count; i++)
        operands.sources[i] =
            host_view(call->sources[i], buffers, at.sources[i].geometry, at.sources[i].values);

    if (call->first) {
        void *values = buffers[at.target.values];
        memset(operands.target.values, 0,
               STARPU_VECTOR_GET_NX(values) * STARPU_VECTOR_GET_ELEMSIZE(values));
    }
    const bldtt_status status = evaluation->loops->run(call->step, &operands);
    if (status != BLDTT_OK)
        evaluation->fail(evaluation->owner, status);
}

#define CODELET(label)                                                                             \
    {                                                                                              \
        .name = (label), .cpu_funcs = {run_on_cpu}, .nbuffers = STARPU_VARIABLE_NBUFFERS           \
    }

static struct starpu_codelet codelets[STEP_COUNT] = {
    [STEP_SOURCE_TO_PROXY] = CODELET("source_to_proxy"),
    [STEP_PROXY_MERGE] = CODELET("proxy_merge"),
    [STEP_PP] = CODELET("pp"),
    [STEP_PC] = CODELET("pc"),
    [STEP_CP] = CODELET("cp"),
    [STEP_CC] = CODELET("cc"),
    [STEP_PROXY_TO_CHILD] = CODELET("proxy_to_child"),
    [STEP_PROXY_TO_TARGET] = CODELET("proxy_to_target"),
    [STEP_COMPRESS] = CODELET("cc_compress"),
    [STEP_TRANSLATE] = CODELET("cc_translate"),
    [STEP_EXPAND] = CODELET("cc_expand"),
};

static enum starpu_data_access_mode target_mode(const struct call *call)
{
    if (call->first)
        return STARPU_W;
    /* Without commuting, StarPU keeps the order of submission, and so the rounding. */
    return call->evaluation->deterministic ? STARPU_RW : STARPU_RW | STARPU_COMMUTE;
}

static void attach(struct starpu_task *task, int index, starpu_data_handle_t handle,
                   enum starpu_data_access_mode mode)
{
    if (index >= 0) {
        task->dyn_handles[index] = handle;
        task->dyn_modes[index] = mode;
    }
}

struct starpu_task *call_task_create(const struct call *call)
{
    const struct call_buffers at = call_buffers(call);
    struct starpu_task *task = starpu_task_create();
    task->cl = &codelets[call->step];
    task->cl_arg = (void *)call;
    task->nbuffers = at.count;

    /* From malloc, because StarPU frees them with the task. */
    task->dyn_handles = malloc(at.count * sizeof(starpu_data_handle_t));
    task->dyn_modes = malloc(at.count * sizeof *task->dyn_modes);
    if (!task->dyn_handles || !task->dyn_modes) {
        task->destroy = 0;
        starpu_task_destroy(task);
        return NULL;
    }
    attach(task, at.target.values, call->target->values, target_mode(call));
    attach(task, at.target.geometry, call->target->geometry, STARPU_R);
    attach(task, at.list, call->list, STARPU_R);
    attach(task, at.operators, call->operators, STARPU_R);
    for (int i = 0; i < call->source_count; i++) {
        attach(task, at.sources[i].values, call->sources[i]->values, STARPU_R);
        attach(task, at.sources[i].geometry, call->sources[i]->geometry, STARPU_R);
    }
    return task;
}
