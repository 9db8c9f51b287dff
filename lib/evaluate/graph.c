#include "evaluate/graph.h"

#include "base/error.h"
#include "base/memory.h"
#include "evaluate/exchange.h"

#include <math.h>
#include <string.h>

static bldtt_status run_expansion(const struct call *call, const struct operands *operands)
{
    const struct levels *levels = &((const struct plan *)call->plan)->levels;
    struct expansion_task task = {
        call->step, operands, call->targets, call->target->level,
        .intermediate_size = levels->items[call->target->level].sizes.of[BLDTT_FORM_INTERMEDIATE]};
    for (int i = 0; i < call->source_count; i++)
        task.source_levels[i] = call->sources[i]->level;
    return expansion_run(&levels->expansion, &task);
}

static bldtt_status add_node(struct graph *graph, struct stored_block *target, struct call call,
                             double work)
{
    if (!memory_reserve(&graph->nodes, &graph->node_capacity, graph->node_count + 1,
                        sizeof *graph->nodes))
        return FAIL_MEMORY("the task graph");
    call.evaluation = &graph->evaluation;
    if (expansion_runs(&graph->plan->levels.expansion, call.step)) {
        call.callback = run_expansion;
        call.plan = graph->plan;
    }
    call.target = &target->block;
    call.first = !target->written;
    target->written = true;
    graph->nodes[graph->node_count++] = (struct node){call, work};
    return BLDTT_OK;
}

static bldtt_status add_task(struct graph *graph, const struct task_list *task)
{
    struct storage *storage = &graph->storage;
    const struct step_facts *facts = step_facts(task->step);
    const struct tree_data *from =
        facts->direction == DIRECTION_DOWN ? &storage->targets : &storage->sources;
    const struct tree_data *to =
        facts->direction == DIRECTION_UP ? &storage->sources : &storage->targets;
    const size_t index = task - graph->plan->schedule.tasks.items;
    struct call call = {.step = task->step,
                        .source_count = task->source_count,
                        .own_block = task->own_block,
                        .shift = task->shift,
                        .list = storage->lists[index],
                        .list_length = list_for_devices(task).length};
    const struct stored_block *halo = storage->halo,
                              *own = task->step == STEP_COLLECT
                                         ? storage->reactions
                                         : blocks_of_kind(from, facts->reads);
    if (task->step == STEP_CC && has_intermediates(&graph->plan->levels.expansion)) {
        own = from->compressed;
        halo = storage->converted_halo;
        call.targets = to->tree->clusters + to->tree->proxy_blocks[task->target].first;
    }
    for (int i = 0; i < task->source_count; i++)
        call.sources[i] = &(reads_remote(task, i) ? halo : own)[task->sources[i]].block;

    double work = task->work;
    if (facts->reads == BLOCK_COMPRESSED) {
        const int l = to->tree->proxy_blocks[task->target].level;
        call.operators = storage->operators[l];
        work = task->products * graph->plan->levels.items[l].operators.product_work *
               compressed_rows(&graph->evaluation.numerics);
    } else if (facts->direction != DIRECTION_ACROSS) {
        work *= to->components * storage->width;
    }
    if (task->reactions > 0)
        call.reactions = &storage->reactions[index].block;
    return add_node(graph, &blocks_of_kind(to, facts->writes)[task->target], call, work);
}

/* These would hold up the tasks after them: one waits for the near field, the other for a message.
 */
static bool waits_long(const struct task_list *task)
{
    return task->step == STEP_COLLECT || task->remote;
}

static bldtt_status add_operation(struct graph *graph, bldtt_operation operation)
{
    const struct task_lists *tasks = &graph->plan->schedule.tasks;
    for (size_t t = 0; t < tasks->count; t++)
        if (step_facts(tasks->items[t].step)->operation == operation &&
            !waits_long(&tasks->items[t]))
            TRY(add_task(graph, &tasks->items[t]));
    return BLDTT_OK;
}

static bldtt_status add_waiting_interactions(struct graph *graph)
{
    const struct task_lists *tasks = &graph->plan->schedule.tasks;
    for (size_t t = 0; t < tasks->count; t++)
        if (waits_long(&tasks->items[t]))
            TRY(add_task(graph, &tasks->items[t]));
    return BLDTT_OK;
}

/* Takes multipole expansions to their intermediate form, where some `cc` reads that. */
static bldtt_status add_conversions(struct graph *graph, const struct stored_block *multipoles,
                                    struct stored_block *intermediates, size_t count)
{
    for (size_t b = 0; b < count; b++) {
        const struct block *block = &multipoles[b].block;
        const struct call call = {
            .step = STEP_COMPRESS, .sources = {block}, .source_count = 1, .own_block = -1};
        if (intermediates[b].host)
            TRY(add_node(graph, &intermediates[b], call,
                         (double)block->count * graph->storage.width *
                             intermediates[b].block.stride));
    }
    return BLDTT_OK;
}

/* Takes grids into their level's shared basis, or out of it, where some `cc` uses that. */
static bldtt_status add_basis_changes(struct graph *graph, enum step step)
{
    const bool compress = step == STEP_COMPRESS;
    const int components = copy_wiring(&graph->plan->kernel, 0, compress).count;
    const struct tree_data *data = compress ? &graph->storage.sources : &graph->storage.targets;
    if (expansion_exists(&graph->plan->levels.expansion))
        return add_conversions(graph, data->proxies, data->compressed,
                               data->tree->proxy_block_count);
    for (size_t b = 0; b < data->tree->proxy_block_count; b++) {
        struct stored_block *grids = &data->proxies[b], *compressed = &data->compressed[b];
        if (!compressed->host)
            continue;
        const int l = data->tree->proxy_blocks[b].level;
        const struct level_operators *operators = &graph->plan->levels.items[l].operators;
        struct call call = {
            .step = step,
            .sources = {compress ? &grids->block : &compressed->block},
            .source_count = 1,
            .own_block = -1,
            .operators = graph->storage.operators[l],
            .scale = compress ? operators->strength_scale : operators->result_scale,
        };
        const double nodes = pow(node_side(grids->block.degree, graph->plan->kernel.mirrored), 3);
        const double work = nodes * compressed->block.stride * components * grids->block.count *
                            graph->storage.width;
        for (; call.copy < kernel_copies(&graph->plan->kernel); call.copy++)
            TRY(add_node(graph, compress ? compressed : grids, call, work));
    }
    return BLDTT_OK;
}

/* Algorithm 1 of the paper. The near field waits for nothing, so it keeps the workers busy while
 * the rest is submitted. */
static bldtt_status add_all_nodes(struct graph *graph)
{
    TRY(add_operation(graph, BLDTT_OPERATION_SOURCE_TO_PROXY));
    TRY(add_operation(graph, BLDTT_OPERATION_PROXY_MERGE));
    TRY(add_basis_changes(graph, STEP_COMPRESS));
    graph->upward_count = graph->node_count;

    TRY(add_operation(graph, BLDTT_OPERATION_PP));
    TRY(add_operation(graph, BLDTT_OPERATION_PC));
    TRY(add_operation(graph, BLDTT_OPERATION_CP));
    TRY(add_operation(graph, BLDTT_OPERATION_CC));
    TRY(add_conversions(graph, graph->storage.halo, graph->storage.converted_halo,
                        graph->plan->schedule.halo.block_count));
    TRY(add_waiting_interactions(graph));

    TRY(add_basis_changes(graph, STEP_EXPAND));
    TRY(add_operation(graph, BLDTT_OPERATION_PROXY_TO_CHILD));
    return add_operation(graph, BLDTT_OPERATION_PROXY_TO_TARGET);
}

static struct evaluation describe_evaluation(const struct plan *plan, int width)
{
    struct evaluation evaluation = {.numerics = plan->levels.numerics,
                                    .deterministic = plan->request.deterministic,
                                    .cpus_only = runtime_has_only_cpus(plan->machine.runtime),
                                    .loops = plan->machine.loops,
                                    .l1_bytes = plan->machine.runtime->l1_bytes,
                                    .usable = plan->machine.runtime->usable};
    evaluation.numerics.right_hand_sides = width;
    uint32_t widest = 0;
    for (int l = 0; l < plan->levels.count; l++) {
        const struct operator_set *set = plan->levels.items[l].operators.set;
        if (set)
            widest = fmax(widest, fmax(set->sources.width, set->targets.width));
    }
    const struct expansion *expansion = &plan->levels.expansion;
    const size_t bytes = expansion_exists(expansion)
                             ? fmax(cpu_scratch_bytes(&evaluation.numerics, 0, 0),
                                    expansion_scratch_bytes(expansion, &plan->kernel))
                             : cpu_scratch_bytes(&evaluation.numerics, plan->degree, widest);
    evaluation.scratch_bytes = round_up(bytes, MEMORY_ALIGNMENT);
    return evaluation;
}

static bldtt_status fill(struct graph *graph, int width)
{
    graph->evaluation = describe_evaluation(graph->plan, width);
    graph->evaluation.scratch = memory_new_sparse(graph->plan->machine.runtime->worker_ids,
                                                  graph->evaluation.scratch_bytes);
    if (!graph->evaluation.scratch)
        return FAIL_MEMORY("the workers' scratch space");
    TRY(storage_create(graph->plan, width, &graph->storage));
    TRY(exchange_create(graph->plan, &graph->storage, &graph->exchange));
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
    exchange_destroy(graph->exchange);
    storage_release(&graph->storage);
    memory_free(graph->evaluation.scratch);
    memory_free(graph->nodes);
    memory_free(graph);
}

size_t graph_bytes(const struct plan *plan, int width)
{
    return storage_bytes(plan, width) + plan->relay.bytes * width +
           plan->machine.runtime->worker_ids * describe_evaluation(plan, width).scratch_bytes;
}

/* A failure stops the group, whose wait reports it. */
static void submit(const struct graph *graph, struct task_group *group, size_t first, size_t end)
{
    for (size_t i = first; i < end && !task_group_stopped(group); i++)
        task_group_call(group, &graph->nodes[i].call, graph->nodes[i].work);
}

/* Each block of results starts for main memory as soon as its last task has ended. */
static void fetch_results(const struct graph *graph, struct task_group *group)
{
    const struct tree_data *targets = &graph->storage.targets;
    for (size_t b = 0; b < targets->tree->particle_block_count && handles_can_move(); b++)
        task_group_fetch(group, targets->particles[b].block.values);
}

bldtt_status graph_run(struct graph *graph, struct task_group *group, double from, double to)
{
    TRY(comm_agree(graph->plan->machine.comm, BLDTT_OK));
    task_group_adopt(group, &graph->evaluation);
    exchange_receive(graph->exchange, group);
    submit(graph, group, 0, graph->upward_count);
    /* Before any task that waits for another rank, as StarPU may be set to block submission. */
    exchange_send(graph->exchange);
    submit(graph, group, graph->upward_count, graph->node_count);
    fetch_results(graph, group);
    return task_group_wait(group, from, to);
}
