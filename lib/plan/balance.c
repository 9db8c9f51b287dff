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
           costs.interpolation;
}

/* A stretch is a leaf. That of a coarser cluster's first leaf takes its small cost. */
static void charge_leaf(struct stretch *leaf, double cost)
{
    leaf->weight += cost / leaf->count;
}

static double pairs_of(const struct pair_list *list, const struct group *group)
{
    double sources = 0;
    for (uint32_t s = group->begin; s < group->end; s++)
        sources += list_spans(list)[s].count;
    return sources * group->count;
}

static struct stretch *leaf_of_slot(const struct task_list *task, const struct tree *tree,
                                    uint32_t slot, struct stretch *leaves)
{
    return &leaves[tree->clusters[tree->proxy_blocks[task->target].first + slot].first_leaf];
}

/* A block's stretches are in order, so the search goes on from the last one found. */
static struct stretch *leaf_of_particle(const struct task_list *task, const struct tree *tree,
                                        uint32_t particle, struct stretch *from)
{
    while (from->first < tree_block_coordinates(tree, task->target) + particle)
        from++;
    return from;
}

/* Divides a task's cost among its targets: by their pairs, or evenly if it has only a table. */
static void charge(const struct task_list *task, double cost, const struct tree *tree,
                   struct stretch *leaves)
{
    const enum block_kind writes = step_facts(task->step)->writes;
    if (writes == BLOCK_COMPRESSED) {
        const uint32_t count = tree->proxy_blocks[task->target].count;
        for (uint32_t slot = 0; slot < count; slot++)
            charge_leaf(leaf_of_slot(task, tree, slot, leaves), cost / count);
        return;
    }
    const struct pair_list *list = task->list;
    const struct group *groups = list_groups(list), *end = groups + list->group_count;
    double pairs = 0;
    for (const struct group *group = groups; group < end; group++)
        pairs += pairs_of(list, group);
    struct stretch *leaf =
        leaves + (writes == BLOCK_GRIDS ? 0 : tree->particle_blocks[task->target].first_leaf);
    for (const struct group *group = groups; group < end; group++) {
        leaf = writes == BLOCK_GRIDS ? leaf_of_slot(task, tree, group->first, leaves)
                                     : leaf_of_particle(task, tree, group->first, leaf);
        charge_leaf(leaf, cost * pairs_of(list, group) / pairs);
    }
}

static struct stretch *stretch_leaves(const struct tree *tree, struct stretch *stretches)
{
    for (size_t b = 0; b < tree->particle_block_count; b++) {
        const struct particle_block *block = &tree->particle_blocks[b];
        for (size_t l = block->first_leaf; l < block->first_leaf + block->leaves; l++) {
            const struct cluster *leaf = &tree->clusters[tree->leaves[l]];
            *stretches++ =
                (struct stretch){tree_block_coordinates(tree, b) + (leaf->first - block->first),
                                 leaf->count, 1, block->stride, .scale = 1};
        }
    }
    return stretches;
}

static bldtt_status sample_work(const struct plan *plan, struct point_sample *work)
{
    const struct geometry *geometry = plan->geometry;
    const size_t count = geometry->sources->leaf_count + geometry->targets->leaf_count;
    struct stretch *sources = memory_new(count, sizeof *sources);
    if (!sources)
        return FAIL_MEMORY("weighing the leaves");
    struct stretch *targets = stretch_leaves(geometry->sources, sources);
    stretch_leaves(geometry->targets, targets);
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
