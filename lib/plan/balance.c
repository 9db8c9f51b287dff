#include "plan/balance.h"

#include "base/memory.h"
#include "geometry/division.h"

/* Planning again takes about this share of the first evaluation and its planning. */
static const double tolerated_excess = 0.08;
static const double trifling_work = 2e6;

static double task_cost(const struct plan *plan, const struct task_list *task)
{
    const struct kernel *kernel = &plan->kernel;
    if (task->compressed) {
        const int level = plan->geometry->targets->proxy_blocks[task->target].level;
        return task->products * plan->levels.rules[level].compressed_cost * kernel->cost;
    }
    if (task->operation <= BLDTT_OPERATION_PROXY_MERGE)
        return task->work * kernel->strengths / MULTIPLY_ADDS_A_PAIR;
    if (task->operation >= BLDTT_OPERATION_PROXY_TO_CHILD)
        return task->work * kernel->results / MULTIPLY_ADDS_A_PAIR;
    return task->work * kernel->cost;
}

/* Adds each task's cost to the weight of the particle blocks below its target. */
static double charge(const struct plan *plan, const struct phase *phase, const struct tree *tree,
                     struct stretch *stretches)
{
    double total = 0;
    for (size_t b = 0; b < phase->count; b++) {
        for (size_t i = 0; i < phase->blocks[b].count; i++) {
            const struct task_list *task = &phase->blocks[b].items[i];
            const double cost = task_cost(plan, task);
            total += cost;
            if (stretches && writes_particles(task->operation)) {
                struct stretch *both[] = {&stretches[task->target], &stretches[task->target]};
                if (has_partner(task))
                    both[1] = &stretches[task->sources[0]];
                both[0]->weight += cost / 2 / both[0]->count;
                both[1]->weight += cost / 2 / both[1]->count;
            } else if (stretches) {
                const struct proxy_block *block = &tree->proxy_blocks[task->target];
                for (uint32_t c = block->first; c < block->first + block->count; c++) {
                    struct stretch *below =
                        &stretches[tree_block_of(tree, tree->clusters[c].first)];
                    below->weight += cost / ((double)block->count * below->count);
                }
            }
        }
    }
    return total;
}

static double charge_all(const struct plan *plan, struct stretch *sources, struct stretch *targets)
{
    const struct schedule *schedule = &plan->schedule;
    const struct phase *phases[] = {&schedule->near, &schedule->far, &schedule->remote,
                                    &schedule->descent, &schedule->arrival};
    double total = charge(plan, &schedule->upward, plan->geometry->sources, sources);
    for (size_t p = 0; p < sizeof phases / sizeof phases[0]; p++)
        total += charge(plan, phases[p], plan->geometry->targets, targets);
    return total;
}

static struct stretch *stretch_blocks(const struct tree *tree, struct stretch *stretches)
{
    for (size_t b = 0; b < tree->particle_block_count; b++)
        *stretches++ =
            (struct stretch){tree_block_coordinates(tree, b), tree->particle_blocks[b].count, 1,
                             tree->particle_blocks[b].stride, .scale = 1};
    return stretches;
}

static bldtt_status sample_work(const struct plan *plan, struct point_sample *work)
{
    const struct geometry *geometry = plan->geometry;
    const size_t count =
        geometry->sources->particle_block_count + geometry->targets->particle_block_count;
    struct stretch *sources = memory_new(count, sizeof *sources);
    if (!sources)
        return FAIL_MEMORY("weighing the blocks");
    struct stretch *targets = stretch_blocks(geometry->sources, sources);
    stretch_blocks(geometry->targets, targets);
    charge_all(plan, sources, targets);
    const bldtt_status status =
        point_sample_draw(plan->machine.comm, sources, count,
                          point_sample_size(geometry->comm, &geometry->points), work);
    memory_free(sources);
    return status;
}

double balance_work(const struct plan *plan)
{
    return charge_all(plan, NULL, NULL);
}

bldtt_status balance_review(const struct plan *plan, struct point_sample *work)
{
    struct comm *comm = plan->machine.comm;
    if (comm->size == 1 || plan->request.distribution == DISTRIBUTION_CALLER)
        return BLDTT_OK;
    double most = balance_work(plan), total = most;
    TRY(comm_reduce(comm, REDUCE_MAX, &most, 1));
    TRY(comm_reduce(comm, REDUCE_SUM, &total, 1));
    const double mean = total / comm->size;
    return most > (1 + tolerated_excess) * mean && most > mean + trifling_work
               ? sample_work(plan, work)
               : BLDTT_OK;
}
