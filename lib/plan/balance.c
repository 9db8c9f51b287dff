#include "plan/balance.h"

#include "base/memory.h"
#include "geometry/division.h"

/* Planning again takes about this share of the first evaluation and its planning. */
static const double tolerated_excess = 0.08;
static const double trifling_work = 2e6;

static double task_cost(const struct blueprint *blueprint, const struct task_list *task)
{
    const struct kernel *kernel = &blueprint->kernel;
    if (task->compressed) {
        const int level = blueprint->geometry->targets->proxy_blocks[task->target].level;
        return task->products * blueprint->levels.rules[level].compressed_cost * kernel->cost;
    }
    if (task->operation <= BLDTT_OPERATION_PROXY_MERGE)
        return task->work * kernel->strengths / MULTIPLY_ADDS_A_PAIR;
    if (task->operation >= BLDTT_OPERATION_PROXY_TO_CHILD)
        return task->work * kernel->results / MULTIPLY_ADDS_A_PAIR;
    return task->work * kernel->cost;
}

/* Adds each task's cost to the weight of the particle blocks below its target. */
static double charge(const struct blueprint *blueprint, const struct phase *phase,
                     const struct tree *tree, struct stretch *stretches)
{
    double total = 0;
    for (size_t b = 0; b < phase->count; b++) {
        for (size_t i = 0; i < phase->blocks[b].count; i++) {
            const struct task_list *task = &phase->blocks[b].items[i];
            const double cost = task_cost(blueprint, task);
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

static double charge_all(const struct blueprint *blueprint, struct stretch *sources,
                         struct stretch *targets)
{
    const struct schedule *schedule = &blueprint->schedule;
    const struct phase *phases[] = {&schedule->near, &schedule->far, &schedule->remote,
                                    &schedule->descent, &schedule->arrival};
    double total = charge(blueprint, &schedule->upward, blueprint->geometry->sources, sources);
    for (size_t p = 0; p < sizeof phases / sizeof phases[0]; p++)
        total += charge(blueprint, phases[p], blueprint->geometry->targets, targets);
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

static bldtt_status sample_work(const struct blueprint *blueprint, struct census *work)
{
    const struct geometry *geometry = blueprint->geometry;
    const size_t count =
        geometry->sources->particle_block_count + geometry->targets->particle_block_count;
    struct stretch *sources = memory_new(count, sizeof *sources);
    if (!sources)
        return FAIL_MEMORY("weighing the blocks");
    struct stretch *targets = stretch_blocks(geometry->sources, sources);
    stretch_blocks(geometry->targets, targets);
    charge_all(blueprint, sources, targets);
    const bldtt_status status = census_draw(blueprint->machine.team, sources, count,
                                            census_size(geometry->team, &geometry->scene), work);
    memory_free(sources);
    return status;
}

double balance_work(const struct blueprint *blueprint)
{
    return charge_all(blueprint, NULL, NULL);
}

bldtt_status balance_review(const struct blueprint *blueprint, struct census *work)
{
    struct team *team = blueprint->machine.team;
    if (team->size == 1 || blueprint->request.distribution == DISTRIBUTION_CALLER)
        return BLDTT_OK;
    double most = balance_work(blueprint), total = most;
    TRY(team_reduce(team, REDUCE_MAX, &most, 1));
    TRY(team_reduce(team, REDUCE_SUM, &total, 1));
    const double mean = total / team->size;
    return most > (1 + tolerated_excess) * mean && most > mean + trifling_work
               ? sample_work(blueprint, work)
               : BLDTT_OK;
}
