#include "plan/equip.h"

#include "base/error.h"
#include "base/memory.h"
#include "tuning/across_ranks.h"

enum use { USE_NONE, USE_GRIDS, USE_OPERATORS };

static void note_uses(const struct tree *tree, const struct proxy_use *use, double *uses)
{
    for (size_t b = 0; b < tree->proxy_block_count; b++) {
        const int l = tree->proxy_blocks[b].level;
        uses[l] = fmax(uses[l], use->compressed[b] ? USE_OPERATORS
                                : use->live[b]     ? USE_GRIDS
                                                   : USE_NONE);
    }
}

struct equipping {
    const struct parallel *parallel;
    struct plan *plan;
    const double *uses;
};

static bldtt_status acquire_operators(const struct equipping *job, struct level *level)
{
    const struct machine *machine = &job->plan->machine;
    return level_operators_acquire(machine->cache, machine->loops, job->parallel, &level->request,
                                   &level->fit, job->plan->levels.numerics.single_proxies,
                                   &level->operators);
}

/* Distinct sets are built side by side. The levels that share one find it in the cache later. */
static bldtt_status acquire_if_distinct(void *argument, size_t l)
{
    const struct equipping *job = argument;
    struct level *levels = job->plan->levels.items, *level = &levels[l];
    bool distinct = job->uses[l] == USE_OPERATORS;
    for (size_t above = 0; above < l && distinct; above++)
        distinct = job->uses[above] < USE_OPERATORS ||
                   !levels_share_operators(&levels[above].request, &levels[above].fit,
                                           &level->request, &level->fit);
    return distinct ? acquire_operators(job, level) : BLDTT_OK;
}

static bldtt_status equip_proxies(const struct parallel *parallel, struct plan *plan,
                                  const double *uses)
{
    const struct levels *levels = &plan->levels;
    struct equipping job = {parallel, plan, uses};
    TRY(parallel_for(parallel, "operators", levels->count, acquire_if_distinct, &job));
    for (int l = 0; l < levels->count; l++) {
        struct level *level = &levels->items[l];
        if (uses[l] < USE_OPERATORS)
            continue;
        if (!level->operators.set)
            TRY(acquire_operators(&job, level));
        plan->operators_built += level->operators.built;
    }
    return broadcast_operators(plan->machine.comm, &plan->levels);
}

static bldtt_status require_sizes(const struct plan *plan, bool sources)
{
    const struct tree *tree = sources ? plan->geometry->sources : plan->geometry->targets;
    const struct proxy_use *use = sources ? &plan->schedule.sources : &plan->schedule.targets;
    for (size_t b = 0; b < tree->proxy_block_count; b++) {
        const int level = tree->proxy_blocks[b].level;
        if (use->live[b] && plan_cell_bytes(plan, BLOCK_GRIDS, level, sources) == 0)
            return FAIL(BLDTT_ERROR_ARGUMENT,
                        "the rule needs %s expansions on level %d, but their size is 0",
                        sources ? "multipole" : "local", level);
    }
    return BLDTT_OK;
}

static bldtt_status require_operator(const struct plan *plan, const struct task_list *task)
{
    const struct expansion *expansion = &plan->levels.expansion;
    if (expansion_runs(expansion, task->step) && !expansion_operator(expansion, task->step))
        return FAIL(BLDTT_ERROR_ARGUMENT, "the rule needs %s, which the expansion lacks",
                    step_facts(task->step)->name);
    if (task->step != STEP_CC || !has_intermediates(expansion))
        return BLDTT_OK;
    for (int i = -1; i < task->source_count; i++) {
        const int level = i < 0 ? plan->geometry->targets->proxy_blocks[task->target].level
                          : reads_remote(task, i)
                              ? plan->schedule.halo.blocks[task->sources[i]].level
                              : plan->geometry->sources->proxy_blocks[task->sources[i]].level;
        if (plan_cell_bytes(plan, BLOCK_COMPRESSED, level, true) == 0)
            return FAIL(BLDTT_ERROR_ARGUMENT,
                        "the rule needs intermediates on level %d, but their size is 0", level);
    }
    return BLDTT_OK;
}

static bldtt_status equip_expansion(const struct tuning *tuning, struct plan *plan,
                                    const double *uses)
{
    struct levels *levels = &plan->levels;
    for (size_t t = 0; t < plan->schedule.tasks.count; t++)
        TRY(require_operator(plan, &plan->schedule.tasks.items[t]));
    TRY(require_sizes(plan, true));
    TRY(require_sizes(plan, false));
    int coarsest = 0;
    while (coarsest < levels->count && uses[coarsest] == USE_NONE)
        coarsest++;
    if (plan->method->equip_levels)
        TRY(plan->method->equip_levels(tuning, coarsest, levels));
    for (int l = coarsest; l < levels->count; l++)
        plan->operators_built += levels->items[l].operators.built;
    return BLDTT_OK;
}

static bldtt_status equip_levels(const struct tuning *tuning, struct plan *plan, double *uses)
{
    const struct levels *levels = &plan->levels;
    note_uses(plan->geometry->sources, &plan->schedule.sources, uses);
    note_uses(plan->geometry->targets, &plan->schedule.targets, uses);
    TRY(comm_reduce(plan->machine.comm, REDUCE_MAX, uses, levels->count));
    for (int l = 0; l < levels->count; l++)
        if (uses[l] >= USE_GRIDS && levels->rules[l].degree > plan->degree)
            plan->degree = levels->rules[l].degree;
    return expansion_exists(&levels->expansion) ? equip_expansion(tuning, plan, uses)
                                                : equip_proxies(tuning->parallel, plan, uses);
}

bldtt_status plan_equip(const struct tuning *tuning, struct plan *plan)
{
    double *uses = memory_new_zeroed(plan->levels.count, sizeof *uses);
    const bldtt_status status = uses ? equip_levels(tuning, plan, uses) : FAIL_MEMORY("the levels");
    memory_free(uses);
    return status;
}
