#include "plan/schedule.h"

#include "base/memory.h"
#include "lists/one_sided.h"
#include "lists/passes.h"
#include "lists/reactions.h"

/* Blocks are listed in parallel, each into lists of its own. */
struct listing {
    struct traversal traversal;
    struct schedule *schedule;
    struct foreign_sources foreign;
    struct task_lists *lists;
    struct bounds *hulls[2];
    size_t target_blocks, count; /* particle blocks, then proxy blocks; and the sources' too */
};

static bldtt_status list_interactions(void *argument, size_t index)
{
    const struct listing *job = argument;
    struct task_lists *lists = &job->lists[index];
    TRY(traverse_block(&job->traversal, index, lists));
    for (size_t t = 0; t < lists->count; t++) {
        TRY(reactions_place(&lists->items[t]));
        if (job->traversal.one_sided)
            TRY(list_one_sided(job->traversal.targets, &lists->items[t]));
    }
    return BLDTT_OK;
}

/* Proxy blocks are numbered from the root down, so the upward pass takes them backward. */
static bldtt_status list_passes(void *argument, size_t index)
{
    const struct listing *job = argument;
    const struct traversal *traversal = &job->traversal;
    const bool *live = job->schedule->targets.live;
    const size_t particle_blocks = traversal->targets->particle_block_count;
    struct task_lists *lists = &job->lists[index];
    if (index < particle_blocks) {
        if (traversal->mutual)
            TRY(list_collection(traversal->targets, &job->schedule->tasks, index, lists));
        return list_arrival(traversal->targets, traversal->rules, live, index, lists);
    }
    if (index < job->target_blocks) {
        const size_t block = index - particle_blocks;
        return live[block] ? list_descent(traversal->targets, traversal->rules, live, block, lists)
                           : BLDTT_OK;
    }
    const size_t block = job->count - 1 - index;
    return job->schedule->sources.live[block]
               ? list_upward(traversal->sources, traversal->rules, block, lists)
               : BLDTT_OK;
}

/* Moves the blocks' tasks to the end of the schedule. */
static bldtt_status collect(const struct listing *job)
{
    for (struct task_lists *lists = job->lists; lists < job->lists + job->count; lists++)
        TRY(task_lists_move(lists, &job->schedule->tasks));
    return BLDTT_OK;
}

static void note_read(struct proxy_use *use, uint32_t block, enum block_kind kind)
{
    if (kind == BLOCK_PARTICLES)
        return;
    use->live[block] = true;
    (kind == BLOCK_COMPRESSED ? use->compressed : use->read_late)[block] = true;
}

static void note_uses(const struct comm *comm, const struct traversal *traversal,
                      struct schedule *schedule)
{
    for (size_t t = 0; t < schedule->tasks.count; t++) {
        const struct task_list *task = &schedule->tasks.items[t];
        const struct step_facts *facts = step_facts(task->step);
        schedule->kernel_evaluations += task->work;
        if (facts->writes != BLOCK_PARTICLES) {
            schedule->targets.live[task->target] = true;
            schedule->targets.compressed[task->target] |= facts->writes == BLOCK_COMPRESSED;
        }
        const bool converts = traversal->intermediates && task->step == STEP_CC;
        for (int i = 0; i < task->source_count; i++)
            if (!reads_remote(task, i))
                note_read(&schedule->sources, task->sources[i],
                          converts ? BLOCK_COMPRESSED : facts->reads);
            else
                schedule->halo.blocks[task->sources[i]].converted |= converts;
    }
    const struct mail *lent = &schedule->halo.outgoing;
    for (const struct halo_range *range = halo_ranges(lent, 0);
         range != halo_ranges(lent, comm->size); range++)
        note_read(&schedule->sources, range->owned.block, range->kind);
    spread_live_blocks(traversal->sources, schedule->sources.live);
    spread_live_blocks(traversal->targets, schedule->targets.live);
}

static bool use_allocate(struct proxy_use *use, size_t count)
{
    bool *flags = memory_new_zeroed(3 * count, sizeof *flags);
    if (flags)
        *use = (struct proxy_use){flags, flags + count, flags + 2 * count};
    return flags;
}

static bldtt_status measure_hulls(const struct parallel *parallel, struct listing *job)
{
    struct traversal *traversal = &job->traversal;
    const bool distinct = traversal->targets != traversal->sources;
    TRY(hulls_measure(parallel, traversal->sources, &job->hulls[0]));
    if (distinct)
        TRY(hulls_measure(parallel, traversal->targets, &job->hulls[1]));
    traversal->source_hulls = job->hulls[0];
    traversal->target_hulls = job->hulls[distinct];
    return BLDTT_OK;
}

static bldtt_status list_all(struct comm *comm, const struct parallel *parallel,
                             struct listing *job)
{
    const struct traversal *traversal = &job->traversal;
    struct schedule *schedule = job->schedule;
    if (!use_allocate(&schedule->sources, traversal->sources->proxy_block_count) ||
        !use_allocate(&schedule->targets, traversal->targets->proxy_block_count))
        return FAIL_MEMORY("the interaction lists");
    if (traversal->ruling.rule)
        TRY(measure_hulls(parallel, job));
    TRY(foreign_sources_gather(comm, parallel, &job->traversal, &job->foreign));
    TRY(parallel_for(parallel, "traverse", job->target_blocks, list_interactions, job));
    TRY(collect(job));
    TRY(halo_plan(comm, &job->foreign, &schedule->tasks, &schedule->halo));
    note_uses(comm, traversal, schedule);
    TRY(parallel_for(parallel, "list", job->count, list_passes, job));
    return collect(job);
}

bldtt_status schedule_build(struct comm *comm, const struct parallel *parallel,
                            const struct traversal *traversal, struct schedule *schedule)
{
    struct listing job = {*traversal, schedule, .target_blocks = traversal_blocks(traversal)};
    job.count = job.target_blocks + traversal->sources->proxy_block_count;
    job.lists = memory_new_zeroed(job.count, sizeof *job.lists);
    if (!job.lists)
        return FAIL_MEMORY("the interaction lists");
    const bldtt_status status = list_all(comm, parallel, &job);
    for (size_t b = 0; b < job.count; b++)
        task_lists_release(&job.lists[b]);
    memory_free(job.lists);
    memory_free(job.hulls[0]);
    memory_free(job.hulls[1]);
    foreign_sources_release(&job.foreign);

    schedule->bytes = halo_bytes(&schedule->halo);
    for (size_t t = 0; t < schedule->tasks.count; t++)
        schedule->bytes += schedule->tasks.items[t].bytes +
                           schedule->tasks.items[t].one_sided.bytes + sizeof(struct task_list);
    return status;
}

void schedule_release(struct schedule *schedule)
{
    task_lists_release(&schedule->tasks);
    halo_release(&schedule->halo);
    memory_free(schedule->sources.live);
    memory_free(schedule->targets.live);
    *schedule = (struct schedule){0};
}
