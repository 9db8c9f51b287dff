#include "plan/balance.h"

#include "base/memory.h"
#include "geometry/division.h"
#include "tuning/costs.h"

/* Planning again takes about this share of the first evaluation and its planning. */
static const double tolerated_excess = 0.08;
static const double trifling_work = 2e6;

static double task_cost(const struct plan *plan, const struct task_list *task)
{
    const struct kernel *kernel = &plan->kernel;
    const struct step_facts *facts = step_facts(task->step);
    if (facts->reads == BLOCK_COMPRESSED) {
        const int level = plan->geometry->targets->proxy_blocks[task->target].level;
        return task->products * plan->levels.rules[level].compressed_in_pairs * kernel->cost;
    }
    if (facts->direction == DIRECTION_ACROSS)
        return task->work * kernel->cost;
    return task->work * (facts->direction == DIRECTION_UP ? kernel->strengths : kernel->results) *
           costs_of(&plan->machine)->interpolation;
}

/* Adds a task's cost to the weight of the particle blocks below its target. */
static void charge(const struct task_list *task, double cost, const struct tree *tree,
                   struct stretch *stretches)
{
    if (step_facts(task->step)->writes == BLOCK_PARTICLES) {
        stretches[task->target].weight += cost / stretches[task->target].count;
        return;
    }
    const struct proxy_block *block = &tree->proxy_blocks[task->target];
    for (uint32_t c = block->first; c < block->first + block->count; c++) {
        struct stretch *below = &stretches[tree_block_of(tree, tree->clusters[c].first)];
        below->weight += cost / ((double)block->count * below->count);
    }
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
    for (size_t t = 0; t < plan->schedule.tasks.count; t++) {
        const struct task_list *task = &plan->schedule.tasks.items[t];
        const bool upward = step_facts(task->step)->direction == DIRECTION_UP;
        charge(task, task_cost(plan, task), upward ? geometry->sources : geometry->targets,
               upward ? sources : targets);
    }
    const bldtt_status status =
        point_sample_draw(plan->machine.comm, sources, count,
                          point_sample_size(geometry->comm, &geometry->points), work);
    memory_free(sources);
    return status;
}

double balance_work(const struct plan *plan)
{
    double total = 0;
    for (size_t t = 0; t < plan->schedule.tasks.count; t++)
        total += task_cost(plan, &plan->schedule.tasks.items[t]);
    return total;
}

bldtt_status balance_review(const struct plan *plan, struct point_sample *work)
{
    struct comm *comm = plan->machine.comm;
    memory_free(work->points);
    *work = (struct point_sample){0};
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
