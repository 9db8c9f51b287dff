#include "plan/schedule.h"

#include "base/error.h"
#include "base/memory.h"
#include "lists/passes.h"

struct listing {
    const struct traversal *traversal;
    struct schedule *schedule;
};

static bldtt_status list_interactions(void *argument, size_t index)
{
    const struct listing *job = argument;
    struct phase *near = &job->schedule->near, *far = &job->schedule->far;
    if (index < near->count)
        return traverse_for_particles(job->traversal, index, &near->blocks[index]);
    index -= near->count;
    return traverse_for_proxies(job->traversal, index, &far->blocks[index]);
}

static bldtt_status list_passes(void *argument, size_t index)
{
    const struct traversal *traversal = ((struct listing *)argument)->traversal;
    struct schedule *schedule = ((struct listing *)argument)->schedule;
    if (index < schedule->upward.count && schedule->sources.live[index])
        TRY(list_upward(traversal->sources, traversal->rules, index,
                        &schedule->upward.blocks[index]));
    if (index < schedule->descent.count && schedule->targets.live[index])
        TRY(list_descent(traversal->targets, traversal->rules, schedule->targets.live, index,
                         &schedule->descent.blocks[index]));
    if (index < schedule->arrival.count)
        TRY(list_arrival(traversal->targets, traversal->rules, schedule->targets.live, index,
                         &schedule->arrival.blocks[index]));
    return BLDTT_OK;
}

static void note_use(struct schedule *schedule, const struct task_list *task)
{
    schedule->kernel_evaluations += task->work;
    if (!writes_particles(task->operation)) {
        schedule->targets.live[task->target] = true;
        schedule->targets.compressed[task->target] |= task->compressed;
    }
    for (int i = 0; i < task->source_count && !reads_particles(task->operation) && !task->remote;
         i++) {
        schedule->sources.live[task->sources[i]] = true;
        schedule->sources.compressed[task->sources[i]] |= task->compressed;
        schedule->sources.read_late[task->sources[i]] |= !task->compressed;
    }
}

static void note_halo_blocks(struct schedule *schedule)
{
    for (size_t p = 0; p < schedule->halo.outgoing.count; p++) {
        const struct halo_range *range = schedule->halo.outgoing.items[p].ranges;
        if (range->kind != HALO_PARTICLES) {
            schedule->sources.live[range->block] = true;
            schedule->sources.compressed[range->block] |= range->kind == HALO_COMPRESSED;
            schedule->sources.read_late[range->block] |= range->kind == HALO_GRIDS;
        }
    }
    schedule->bytes += halo_bytes(&schedule->halo);
}

static void note_bytes(struct schedule *schedule, const struct task_list *task)
{
    schedule->bytes += task->bytes + sizeof *task;
}

static void for_each_task(struct schedule *schedule, const struct phase *phase,
                          void (*visit)(struct schedule *, const struct task_list *))
{
    for (size_t b = 0; b < phase->count; b++)
        for (size_t i = 0; i < phase->blocks[b].count; i++)
            visit(schedule, &phase->blocks[b].items[i]);
}

static void note_partnered(struct schedule *schedule, const struct task_list *task)
{
    if (has_partner(task))
        schedule->partnered[schedule->partnered_count++] = task;
}

/* StarPU holds one of a task's blocks while it waits for the other, so tasks in the blocks' order
 * would form a chain. These go in rounds, in each of which no two share a block. */
static bldtt_status order_partnered(struct schedule *schedule)
{
    size_t most = 0;
    for (size_t b = 0; b < schedule->near.count; b++)
        most += schedule->near.blocks[b].count;
    const struct task_list **tasks = memory_new(most, sizeof(void *));
    uint32_t *last_round = memory_new_zeroed(schedule->near.count, sizeof *last_round);
    schedule->partnered = tasks;
    if (!tasks || !last_round) {
        memory_free(last_round);
        return FAIL_MEMORY("the interaction lists");
    }
    for_each_task(schedule, &schedule->near, note_partnered);

    for (size_t round = 1, placed = 0; placed < schedule->partnered_count; round++) {
        for (size_t i = placed; i < schedule->partnered_count; i++) {
            const struct task_list *task = tasks[i];
            if (last_round[task->target] == round || last_round[task->sources[0]] == round)
                continue;
            last_round[task->target] = last_round[task->sources[0]] = round;
            tasks[i] = tasks[placed];
            tasks[placed++] = task;
        }
    }
    memory_free(last_round);
    return BLDTT_OK;
}

static bool phase_allocate(struct phase *phase, size_t count)
{
    phase->blocks = memory_new_zeroed(count, sizeof *phase->blocks);
    phase->count = phase->blocks ? count : 0;
    return phase->blocks;
}

static bool use_allocate(struct proxy_use *use, size_t count)
{
    bool *flags = memory_new_zeroed(3 * count, sizeof *flags);
    if (flags)
        *use = (struct proxy_use){flags, flags + count, flags + 2 * count};
    return flags;
}

bldtt_status schedule_build(struct comm *comm, const struct parallel *parallel,
                            const struct traversal *traversal, struct schedule *schedule)
{
    const struct tree *sources = traversal->sources, *targets = traversal->targets;
    if (!phase_allocate(&schedule->upward, sources->proxy_block_count) ||
        !phase_allocate(&schedule->far, targets->proxy_block_count) ||
        !phase_allocate(&schedule->near, targets->particle_block_count) ||
        !phase_allocate(&schedule->remote, schedule->near.count + schedule->far.count) ||
        !phase_allocate(&schedule->descent, targets->proxy_block_count) ||
        !phase_allocate(&schedule->arrival, targets->particle_block_count) ||
        !use_allocate(&schedule->sources, sources->proxy_block_count) ||
        !use_allocate(&schedule->targets, targets->proxy_block_count))
        return FAIL_MEMORY("the interaction lists");

    struct listing job = {traversal, schedule};
    if (sources->point_count > 0)
        TRY(parallel_for(parallel, "traverse", schedule->near.count + schedule->far.count,
                         list_interactions, &job));
    TRY(halo_plan(comm, parallel, traversal, schedule->remote.blocks, &schedule->halo));
    for_each_task(schedule, &schedule->near, note_use);
    for_each_task(schedule, &schedule->far, note_use);
    for_each_task(schedule, &schedule->remote, note_use);
    note_halo_blocks(schedule);
    TRY(order_partnered(schedule));
    spread_live_blocks(sources, schedule->sources.live);
    spread_live_blocks(targets, schedule->targets.live);

    size_t blocks = schedule->upward.count;
    blocks = schedule->descent.count > blocks ? schedule->descent.count : blocks;
    blocks = schedule->arrival.count > blocks ? schedule->arrival.count : blocks;
    TRY(parallel_for(parallel, "list", blocks, list_passes, &job));

    const struct phase *phases[] = {&schedule->upward, &schedule->far,     &schedule->near,
                                    &schedule->remote, &schedule->descent, &schedule->arrival};
    for (size_t p = 0; p < sizeof phases / sizeof phases[0]; p++)
        for_each_task(schedule, phases[p], note_bytes);
    return BLDTT_OK;
}

static void phase_release(struct phase *phase)
{
    for (size_t b = 0; b < phase->count; b++)
        task_lists_release(&phase->blocks[b]);
    memory_free(phase->blocks);
}

void schedule_release(struct schedule *schedule)
{
    phase_release(&schedule->upward);
    phase_release(&schedule->far);
    phase_release(&schedule->near);
    phase_release(&schedule->remote);
    phase_release(&schedule->descent);
    phase_release(&schedule->arrival);
    memory_free(schedule->partnered);
    halo_release(&schedule->halo);
    memory_free(schedule->sources.live);
    memory_free(schedule->targets.live);
    *schedule = (struct schedule){0};
}
