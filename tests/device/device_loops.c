#include "device_loops.h"

#include "codelets.h"
#include "device/job.h"
#include "kernels/formula.h"
#include "kernels/piecewise.h"
#include "runtime/task_group.h"

#include "support/filter.h"
#include <pthread.h>
#include <starpu.h>

static const struct runtime *runtime;

struct registry {
    starpu_data_handle_t handles[2 * MAX_SOURCE_BLOCKS + 4];
    int count;
};

static starpu_data_handle_t handle_of(struct registry *registry, const void *memory, size_t bytes)
{
    if (!memory)
        return NULL;
    starpu_data_handle_t *handle = &registry->handles[registry->count++];
    starpu_vector_data_register(handle, STARPU_MAIN_RAM, (uintptr_t)memory, bytes, 1);
    return *handle;
}

static size_t real_bytes(const struct numerics *numerics)
{
    return numerics->single_proxies ? sizeof(float) : sizeof(double);
}

static struct block block_of(struct registry *registry, const struct block_view *view,
                             bool compressed, const struct numerics *numerics, int components)
{
    const size_t sides = numerics->right_hand_sides;
    size_t geometry = (3 + kernel_is_softened(&numerics->kernel)) * sizeof(double) * view->stride;
    size_t values = sides * components * view->stride * sizeof(double);
    if (compressed) {
        values = view->count * sides * view->stride * real_bytes(numerics);
    } else if (view->degree) {
        geometry = view->count * sizeof(struct box);
        values =
            view->count * sides * components * grid_stride(view->degree) * real_bytes(numerics);
    }
    return (struct block){.geometry.handle = handle_of(registry, view->geometry, geometry),
                          .values = handle_of(registry, view->values, values),
                          .count = view->count,
                          .stride = view->stride,
                          .degree = view->degree};
}

static size_t basis_end(const struct stored_basis *basis, const struct kernel *kernel,
                        size_t components, int degree)
{
    const size_t side = node_side(degree, kernel->mirrored);
    return basis->values + basis->width * components * side * side * side;
}

/* Up to the end of the last matrix that the step reads. */
static size_t operator_reals(enum step step, const struct operands *operands)
{
    const struct operator_set *set = operands->operators;
    const struct kernel *kernel = &operands->numerics->kernel;
    if (step == STEP_COMPRESS)
        return basis_end(&set->sources, kernel, kernel->strengths, operands->sources[0].degree);
    if (step == STEP_EXPAND)
        return basis_end(&set->targets, kernel, kernel->results, operands->target.degree);
    size_t reals = 0;
    for (int i = 0; step == STEP_TRANSLATE_FAMILIES && i < PARTS * ORBITS * MIRRORS; i++) {
        const struct part *part = &operator_parts(set)[i % PARTS];
        const size_t panels = part->target_width / (i % PARTS == PART_IN_SINGLE ? 16 : 8);
        const size_t end = part->orbits[i / PARTS % ORBITS].matrices[i / PARTS / ORBITS] +
                           panels * part->source_width;
        reals = STARPU_MAX(reals, end * LINE_BYTES / real_bytes(operands->numerics));
    }
    for (uint32_t row = 0; row < set->rows; row++) {
        const struct translation *last = &operator_translations(set)[row];
        reals = STARPU_MAX(reals, last->target_factor + (size_t)last->rank * last->target_width);
    }
    return reals;
}

static void add_list(struct registry *registry, const struct operands *operands, struct call *call)
{
    const struct pair_list *list = operands->list;
    if (!list)
        return;
    size_t bytes;
    if (call->step == STEP_TRANSLATE) {
        call->list_length = operands->operators->rows;
        bytes = sizeof(uint32_t) * call->list_length * operands->target.count;
    } else if (call->step == STEP_TRANSLATE_FAMILIES) {
        call->list_length = ((const struct family_list *)operands->list)->count;
        bytes = sizeof(struct family_list) + call->list_length * sizeof(struct family);
    } else {
        call->list_length = list->group_count;
        bytes = (char *)(list_spans(list) + list->span_count) - (char *)list;
    }
    call->list.handle = handle_of(registry, list, bytes);
}

static bldtt_status submit(struct evaluation *evaluation, const struct call *call)
{
    struct task_group *group = NULL;
    bldtt_status status = call_prepare(call);
    if (status == BLDTT_OK)
        status = task_group_create(runtime, false, NULL, NULL, NULL, &group);
    if (status == BLDTT_OK)
        task_group_adopt(group, evaluation);
    if (status == BLDTT_OK)
        status = task_group_call(group, call, 1);
    if (status == BLDTT_OK)
        status = task_group_wait(group, 0, 1);
    task_group_destroy(group);
    return status;
}

static bldtt_status run(enum step step, const struct operands *operands)
{
    const struct numerics *numerics = operands->numerics;
    const struct kernel *kernel = &numerics->kernel;
    const struct step_facts *facts = step_facts(step);
    const bool upward = facts->direction == DIRECTION_UP;
    struct registry registry = {.count = 0};
    runtime_wake();
    struct evaluation evaluation = {.numerics = *numerics, .usable = runtime->usable};
    if (kernel->table)
        evaluation.table.handle = handle_of(&registry, kernel->table, kernel->table->bytes);

    const struct block target =
        block_of(&registry, &operands->target, facts->writes == BLOCK_COMPRESSED, numerics,
                 upward ? kernel->strengths : kernel->results);
    struct block sources[MAX_SOURCE_BLOCKS];
    struct call call = {
        .evaluation = &evaluation,
        .step = step,
        .target = &target,
        .source_count = operands->source_count,
        .shift = (int[]){(int)operands->shift[0], (int)operands->shift[1], (int)operands->shift[2]},
        .copy = operands->copy,
        .scale = operands->scale};
    for (int i = 0; i < call.source_count; i++) {
        sources[i] = block_of(
            &registry, &operands->sources[i], facts->reads == BLOCK_COMPRESSED, numerics,
            upward || facts->direction == DIRECTION_ACROSS ? kernel->strengths : kernel->results);
        call.sources[i] = &sources[i];
    }
    add_list(&registry, operands, &call);
    if (operands->operators)
        call.operators.handle = handle_of(&registry, operands->operators,
                                          operator_reals(step, operands) * real_bytes(numerics));

    const bldtt_status status = submit(&evaluation, &call);
    while (registry.count > 0)
        starpu_data_unregister(registry.handles[--registry.count]);
    runtime_rest();
    return status;
}

static void *release(void *unused)
{
    codelets_release();
    runtime_release();
    return unused;
}

/* By now exit() has destroyed this thread's own variables, which Oclgrind would use. */
static void stop(void)
{
    pthread_t thread;
    if (pthread_create(&thread, NULL, release, NULL) == 0)
        pthread_join(thread, NULL);
}

const struct cpu_loops *device_loops(void)
{
    static struct cpu_loops loops = {.isa = "a device", .run = run};
    if (runtime)
        return &loops;
    const struct cpu_loops *cpu = NULL;
    assert_int_equal(cpu_loops_select(&cpu), BLDTT_OK);
    loops.sample = cpu->sample;
    setenv("STARPU_NCPU", "0", 1);
    if (runtime_acquire(NULL, &runtime) != BLDTT_OK) {
        puts(bldtt_error_message());
        exit(77);
    }
    codelets_retain();
    atexit(stop);
    return &loops;
}
