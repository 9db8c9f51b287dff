#include "adapters.h"

#include "base/error.h"
#include "device/job.h"

#ifdef HAVE_OPENCL
#include "opencl/programs.h"
#endif

#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>

/* A step's flavours run at speeds too far apart to share a performance model. */
enum flavour { FLAVOUR_DOUBLE, FLAVOUR_SINGLE, FLAVOUR_CALLBACK, FLAVOURS };

static enum flavour flavour_of(const struct call *call)
{
    const struct numerics *numerics = &call->evaluation->numerics;
    if (call->callback || (numerics->kernel.batched && step_facts(call->step)->evaluates_kernel))
        return FLAVOUR_CALLBACK;
    return program_for(call->step, numerics).single ? FLAVOUR_SINGLE : FLAVOUR_DOUBLE;
}

/* ---- Which workers run a call ---------------------------------------------------------------- */

/* As a task's `where` names it. */
static uint32_t where_of(int worker)
{
    const enum starpu_worker_archtype type = starpu_worker_get_type(worker);
    return type == STARPU_CUDA_WORKER     ? STARPU_CUDA
           : type == STARPU_OPENCL_WORKER ? STARPU_OPENCL
                                          : STARPU_CPU;
}

static size_t handle_bytes(starpu_data_handle_t handle)
{
    return handle ? starpu_data_get_size(handle) : 0;
}

static size_t block_bytes(const struct block *block)
{
    return handle_bytes(block->geometry.handle) + handle_bytes(block->values);
}

/* Each buffer of a task can hold on to a chunk of the pool, which also keeps some empty. */
enum { CHUNK_BYTES = 32 << 20, TASK_BUFFERS = 2 * MAX_SOURCE_BLOCKS + 5, EMPTY_CHUNKS = 4 };

/* A GPU has a worker for each of its streams, and each may be halfway through fetching a task. */
static size_t workers_on(unsigned node)
{
    size_t count = 0;
    for (unsigned worker = 0; worker < starpu_worker_get_count(); worker++)
        count += starpu_worker_get_memory_node(worker) == node;
    return count;
}

static size_t pool_bytes(unsigned node)
{
    return CHUNK_BYTES * (workers_on(node) * TASK_BUFFERS + EMPTY_CHUNKS);
}

bool node_uses_pool(unsigned node)
{
    return starpu_node_get_kind(node) == STARPU_CUDA_RAM &&
           (size_t)starpu_memory_get_total(node) >= pool_bytes(node) / 3 * 4;
}

/* StarPU would wait forever for room that a device does not have. */
static bool fits(const struct call *call, int worker)
{
    const unsigned node = starpu_worker_get_memory_node(worker);
    const starpu_ssize_t memory = starpu_memory_get_total(node);
    size_t bytes = block_bytes(call->target) +
                   (call->reactions ? block_bytes(call->reactions) : 0) +
                   handle_bytes(call->list.handle) + handle_bytes(call_operators(call).handle);
    for (int i = 0; i < call->source_count; i++)
        bytes += block_bytes(call->sources[i]);
    bytes = bytes * workers_on(node) + (node_uses_pool(node) ? pool_bytes(node) : 0);
    return memory < 0 || bytes <= (size_t)memory / 8 * 7;
}

static bool can_run(const struct call *call, int worker)
{
    if (where_of(worker) == STARPU_CPU)
        return true;
    return !call->callback &&
           program_for(call->step, &call->evaluation->numerics).body != BODY_none &&
           call->evaluation->usable[worker] && fits(call, worker);
}

/* The scheduler must queue a task at its target's home, but from there any worker may steal it. */
static int can_execute(unsigned worker, struct starpu_task *task, unsigned implementation)
{
    const struct call *call = task->cl_arg;
    const int *homes = call->evaluation->homes;
    if (worker >= starpu_worker_get_count())
        return false; /* a combined worker, on each of whose members the task would run */
    return implementation == 0 && can_run(call, (int)worker) &&
           (!homes || task->scheduled || homes[worker] == call->target->home);
}

/* Kinds of worker round differently, so a deterministic evaluation keeps to one. */
static uint32_t kinds_for(const struct call *call)
{
    if (call->evaluation->cpus_only)
        return STARPU_CPU;
    uint32_t kinds = 0;
    for (int worker = 0; worker < (int)starpu_worker_get_count(); worker++)
        if (can_run(call, worker))
            kinds |= where_of(worker);
    if (!call->evaluation->deterministic)
        return kinds;
    return kinds & STARPU_CUDA ? STARPU_CUDA : kinds & STARPU_OPENCL ? STARPU_OPENCL : kinds;
}

bldtt_status call_prepare(const struct call *call)
{
    const uint32_t kinds = kinds_for(call);
    if (!kinds && flavour_of(call) == FLAVOUR_CALLBACK)
        return FAIL(BLDTT_ERROR_UNSUPPORTED,
                    "%s needs a CPU worker, and StarPU has none: see STARPU_NCPU",
                    call->callback ? "the method's expansion" : "a batched kernel's callback");
    if (!kinds)
        return FAIL(BLDTT_ERROR_UNSUPPORTED,
                    "StarPU has no CPU worker, and no device has both double precision and the "
                    "memory for a task of %s: see STARPU_NCPU",
                    step_facts(call->step)->name);
#ifdef HAVE_OPENCL
    /* Here and not in the task, whose time would spoil the performance model. */
    for (int worker = 0; kinds & STARPU_OPENCL && worker < (int)starpu_worker_get_count();
         worker++) {
        if (where_of(worker) != STARPU_OPENCL || !can_run(call, worker))
            continue;
        const struct program program = program_for(call->step, &call->evaluation->numerics);
        cl_command_queue queue;
        starpu_opencl_get_queue(starpu_worker_get_devid(worker), &queue);
        TRY(opencl_build(queue, &program));
    }
#endif
    return BLDTT_OK;
}

/* ---- The codelets ---------------------------------------------------------------------------- */

/* StarPU trusts a regression only once its sizes differ by a tenth, and until then places tasks
 * blindly. The tasks of one step can all be alike, so each is taken as 6% larger or smaller. */
static double dither(const struct starpu_task *task)
{
    const uint64_t scrambled = task->tag_id * UINT64_C(0x9e3779b97f4a7c15);
    return __builtin_parityll(scrambled) ? 17.0 / 16 : 16.0 / 17;
}

/* StarPU fits a * size^b for each kind of worker. The pair steps count kernel evaluations, of which
 * about half the cost recurs with each right-hand side. */
static size_t task_size(struct starpu_task *task, unsigned implementation)
{
    (void)implementation;
    const struct call *call = task->cl_arg;
    const struct numerics *numerics = &call->evaluation->numerics;
    const double weight = numerics->kernel.cost * (1 + numerics->right_hand_sides) / 2;
    const double work = task->flops * (step_facts(call->step)->evaluates_kernel ? weight : 1);
    return 1 + (size_t)(work * dither(task));
}

static struct variant {
    struct starpu_codelet codelet;
    struct starpu_perfmodel model; /* starpu_shutdown() unloads it, and the next task loads it */
    char symbol[48];
} variants[STEP_COUNT][FLAVOURS];

static void define_variant(enum step step, enum flavour flavour)
{
    static const char *const flavour_names[FLAVOURS] = {"double", "single", "callback"};
    struct variant *variant = &variants[step][flavour];
    snprintf(variant->symbol, sizeof variant->symbol, "bldtt_%s_%s", step_facts(step)->name,
             flavour_names[flavour]);
    variant->model = (struct starpu_perfmodel){
        .type = STARPU_REGRESSION_BASED, .symbol = variant->symbol, .size_base = task_size};
    variant->codelet = (struct starpu_codelet){
        .name = step_facts(step)->name,
        .model = &variant->model,
        .nbuffers = STARPU_VARIABLE_NBUFFERS,
        .can_execute = can_execute,
        .cpu_funcs = {run_on_cpu},
#ifdef HAVE_CUDA
        .cuda_funcs = {run_on_cuda},
        .cuda_flags = {STARPU_CUDA_ASYNC},
#endif
#ifdef HAVE_OPENCL
        .opencl_funcs = {run_on_opencl},
        .opencl_flags = {STARPU_OPENCL_ASYNC},
#endif
    };
}

static void define_variants(void)
{
    for (int i = 0; i < STEP_COUNT * FLAVOURS; i++)
        define_variant(i / FLAVOURS, i % FLAVOURS);
}

void codelets_retain(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, define_variants);
#ifdef HAVE_OPENCL
    opencl_programs_retain();
#endif
}

void codelets_release(void)
{
#ifdef HAVE_OPENCL
    opencl_programs_release();
#endif
}

/* ---- Tasks ----------------------------------------------------------------------------------- */

static enum starpu_data_access_mode writing_mode(const struct call *call)
{
    if (call->first)
        return STARPU_W;
    /* Without commuting, tasks run as they were submitted, which fixes the rounding. */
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
    static atomic_uint serial;
    const struct call_buffers at = call_buffers(call);
    struct starpu_task *task = starpu_task_create();
    task->cl = &variants[call->step][flavour_of(call)].codelet;
    task->where = (int32_t)kinds_for(call);
    task->cl_arg = (void *)call;
    task->tag_id = serial++; /* only a label, without use_tag */
    task->nbuffers = at.count;

    /* From malloc, because StarPU frees them with the task. */
    task->dyn_handles = malloc(at.count * sizeof(starpu_data_handle_t));
    task->dyn_modes = malloc(at.count * sizeof *task->dyn_modes);
    if (!task->dyn_handles || !task->dyn_modes) {
        task->destroy = 0;
        starpu_task_destroy(task);
        return NULL;
    }
    attach(task, at.target.values, call->target->values, writing_mode(call));
    if (call->reactions)
        attach(task, at.reactions, call->reactions->values, STARPU_W);
    attach(task, at.target.geometry, call->target->geometry.handle, STARPU_R);
    attach(task, at.list, call->list.handle, STARPU_R);
    attach(task, at.operators, call_operators(call).handle, STARPU_R);
    for (int i = 0; i < call->source_count; i++) {
        attach(task, at.sources[i].values, call->sources[i]->values, STARPU_R);
        attach(task, at.sources[i].geometry, call->sources[i]->geometry.handle, STARPU_R);
    }
    return task;
}
