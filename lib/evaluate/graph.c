#include "evaluate/graph.h"

#include "base/error.h"
#include "base/memory.h"
#include "evaluate/exchange.h"

#include <math.h>
#include <string.h>

static bldtt_status add_node(struct graph *graph, struct stored_block *target, struct call call,
                             double work)
{
    if (!memory_reserve(&graph->nodes, &graph->node_capacity, graph->node_count + 1,
                        sizeof *graph->nodes))
        return FAIL_MEMORY("the task graph");
    call.evaluation = &graph->evaluation;
    call.target = &target->block;
    call.first = !target->written;
    target->written = true;
    graph->nodes[graph->node_count++] = (struct node){call, work};
    return BLDTT_OK;
}

static enum step step_of(const struct task_list *task)
{
    if (task->compressed)
        return task->families ? STEP_TRANSLATE_FAMILIES : STEP_TRANSLATE;
    return (enum step)task->operation;
}

static bldtt_status add_listed(struct graph *graph, const struct task_list *task,
                               const struct tree_data *from, const struct tree_data *to)
{
    struct storage *storage = &graph->storage;
    struct call call = {.step = step_of(task),
                        .source_count = task->source_count,
                        .own_block = task->own_block,
                        .list_length = task->length};
    TRY(storage_register(storage, task->list, task->bytes, &call.list));
    const struct stored_block *sources =
        task->remote ? storage->incoming
                     : blocks_of_kind(from, reads_particles(task->operation), task->compressed);
    for (int i = 0; i < task->source_count; i++)
        call.sources[i] = &sources[task->sources[i]].block;

    double work = task->work;
    if (task->compressed) {
        const int l = to->tree->proxy_blocks[task->target].level;
        const struct level *level = &graph->plan->levels.items[l];
        call.operators = storage->operators[l];
        work = task->products * level->operators.product_work * storage->width;
    } else if (from == to) { /* an interpolation */
        work *= to->components * storage->width;
    }
    struct stored_block *targets =
        blocks_of_kind(to, writes_particles(task->operation), task->compressed);
    if (has_partner(task)) {
        struct stored_block *partner = &targets[task->sources[0]];
        call.partner = &partner->block;
        call.partner_first = !partner->written;
        partner->written = true;
    }
    return add_node(graph, &targets[task->target], call, work);
}

static bldtt_status add_lists(struct graph *graph, const struct phase *phase, size_t block,
                              const struct tree_data *from, const struct tree_data *to)
{
    for (size_t i = 0; i < phase->blocks[block].count; i++)
        if (!has_partner(&phase->blocks[block].items[i]))
            TRY(add_listed(graph, &phase->blocks[block].items[i], from, to));
    return BLDTT_OK;
}

/* Takes a block's grids into the level's shared basis, or out of it, if any `cc` uses that. */
static bldtt_status add_basis_change(struct graph *graph, enum step step,
                                     const struct tree_data *data, size_t block)
{
    struct stored_block *grids = &data->proxies[block], *compressed = &data->compressed[block];
    if (!compressed->host)
        return BLDTT_OK;
    const int l = data->tree->proxy_blocks[block].level;
    const struct level_operators *operators = &graph->plan->levels.items[l].operators;
    const bool compress = step == STEP_COMPRESS;
    const struct call call = {
        .step = step,
        .sources = {compress ? &grids->block : &compressed->block},
        .source_count = 1,
        .own_block = -1,
        .operators = graph->storage.operators[l],
        .scale = compress ? operators->strength_scale : operators->result_scale,
    };
    const double nodes = pow(node_side(grids->block.degree, graph->plan->kernel.mirrored), 3);
    const double work = nodes * compressed->block.stride * data->components * grids->block.count *
                        graph->storage.width;
    return add_node(graph, compress ? compressed : grids, call, work);
}

/* Algorithm 1 of the paper. Proxy blocks are numbered from the root down. */
static bldtt_status add_all_nodes(struct graph *graph)
{
    const struct schedule *schedule = &graph->plan->schedule;
    const struct tree_data *sources = &graph->storage.sources, *targets = &graph->storage.targets;

    for (size_t b = schedule->upward.count; b-- > 0;) {
        TRY(add_lists(graph, &schedule->upward, b, sources, sources));
        TRY(add_basis_change(graph, STEP_COMPRESS, sources, b));
    }
    graph->upward_count = graph->node_count;
    for (size_t b = 0; b < schedule->near.count; b++)
        TRY(add_lists(graph, &schedule->near, b, sources, targets));
    for (size_t i = 0; i < schedule->partnered_count; i++)
        TRY(add_listed(graph, schedule->partnered[i], sources, targets));
    for (size_t b = 0; b < schedule->near.count; b++)
        TRY(add_lists(graph, &schedule->remote, b, sources, targets));
    for (size_t b = 0; b < schedule->far.count; b++) {
        TRY(add_lists(graph, &schedule->far, b, sources, targets));
        TRY(add_lists(graph, &schedule->remote, schedule->near.count + b, sources, targets));
        TRY(add_basis_change(graph, STEP_EXPAND, targets, b));
        TRY(add_lists(graph, &schedule->descent, b, targets, targets));
    }
    for (size_t b = 0; b < schedule->arrival.count; b++)
        TRY(add_lists(graph, &schedule->arrival, b, targets, targets));
    return BLDTT_OK;
}

static bool task_group_is_stopped(void *group)
{
    return task_group_stopped(group);
}

static void fail_group(void *group, bldtt_status status)
{
    task_group_fail(group, status);
}

static struct evaluation describe_evaluation(const struct plan *plan, int width)
{
    struct evaluation evaluation = {.numerics = plan->levels.numerics,
                                    .deterministic = plan->request.deterministic,
                                    .loops = plan->machine.loops,
                                    .l1_bytes = plan->machine.runtime->l1_bytes,
                                    .usable = plan->machine.runtime->usable,
                                    .stopped = task_group_is_stopped,
                                    .fail = fail_group};
    evaluation.numerics.right_hand_sides = width;
    uint32_t widest = 0;
    for (int l = 0; l < plan->levels.count; l++) {
        const struct operator_set *set = plan->levels.items[l].operators.set;
        if (set)
            widest = STARPU_MAX(widest, STARPU_MAX(set->sources.width, set->targets.width));
    }
    evaluation.scratch_bytes =
        round_up(cpu_scratch_bytes(&evaluation.numerics, plan->degree, widest), MEMORY_ALIGNMENT);
    return evaluation;
}

static bldtt_status fill(struct graph *graph, int width)
{
    graph->evaluation = describe_evaluation(graph->plan, width);
    graph->evaluation.scratch =
        memory_new(starpu_worker_get_count(), graph->evaluation.scratch_bytes);
    if (!graph->evaluation.scratch)
        return FAIL_MEMORY("the workers' scratch space");
    TRY(storage_create(graph->plan, width, &graph->storage));
    graph->evaluation.table = graph->storage.table;
    TRY(add_all_nodes(graph));
    for (size_t i = 0; i < graph->node_count; i++)
        TRY(call_prepare(&graph->nodes[i].call));

    /* Targets out of every source's reach get no task. */
    const struct tree_data *targets = &graph->storage.targets;
    for (size_t b = 0; b < targets->tree->particle_block_count; b++) {
        const struct stored_block *results = &targets->particles[b];
        if (!results->written)
            memset(results->host, 0,
                   sizeof(double) * width * targets->components * results->block.stride);
    }
    return BLDTT_OK;
}

bldtt_status graph_create(const struct plan *plan, int width, struct graph **created)
{
    struct graph *graph = memory_new_zeroed(1, sizeof *graph);
    if (!graph)
        return FAIL_MEMORY("the task graph");
    graph->plan = plan;
    const bldtt_status status = fill(graph, width);
    if (status != BLDTT_OK) {
        graph_destroy(graph);
        return status;
    }
    *created = graph;
    return BLDTT_OK;
}

void graph_destroy(struct graph *graph)
{
    if (!graph)
        return;
    storage_release(&graph->storage);
    memory_free(graph->evaluation.scratch);
    memory_free(graph->nodes);
    memory_free(graph);
}

size_t graph_bytes(const struct plan *plan, int width)
{
    return storage_bytes(plan, width) +
           starpu_worker_get_count() * describe_evaluation(plan, width).scratch_bytes;
}

/* The upward pass gates all of the far field, and `pp` waits for nothing, so it fills the gaps. */
static enum priority priority_of(enum step step)
{
    switch (step) {
    case STEP_SOURCE_TO_PROXY:
    case STEP_PROXY_MERGE:
    case STEP_COMPRESS:
        return PRIORITY_CRITICAL;
    case STEP_PP:
        return PRIORITY_FILLER;
    case STEP_PC:
    case STEP_PROXY_TO_TARGET:
        return PRIORITY_LOW;
    default:
        return PRIORITY_HIGH;
    }
}

static void submit(const struct graph *graph, struct task_group *group, size_t first, size_t end)
{
    for (size_t i = first; i < end && !task_group_stopped(group); i++) {
        const struct node *node = &graph->nodes[i];
        struct starpu_task *task = call_task_create(&node->call);
        const bldtt_status status =
            task ? task_group_submit(group, task, step_operation(node->call.step),
                                     priority_of(node->call.step), node->work)
                 : FAIL_MEMORY("a task");
        if (status != BLDTT_OK)
            task_group_fail(group, status);
    }
}

bldtt_status graph_run(struct graph *graph, struct task_group *group, double from, double to)
{
    TRY(comm_agree(graph->plan->machine.comm, BLDTT_OK));
    graph->evaluation.owner = group;
    exchange_receive(graph->plan, &graph->storage, group);
    submit(graph, group, 0, graph->upward_count);
    /* Before any task that waits for another rank, as StarPU may be set to block submission. */
    exchange_send(graph->plan, &graph->storage, group);
    submit(graph, group, graph->upward_count, graph->node_count);
    return task_group_wait(group, from, to);
}
