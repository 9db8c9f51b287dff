#include "plan/plan.h"

#include "base/error.h"
#include "base/memory.h"
#include "methods/fgt.h"
#include "operators/radial_table.h"
#include "plan/balance.h"
#include "tuning/across_ranks.h"

#include <float.h>
#include <math.h>

/* A table must span every distance between distinct doubles of the points, and the offsets that
 * sampling a level tries. */
static bldtt_status tabulate(struct plan *plan, const struct point_sets *points, double unit)
{
    const struct request *request = &plan->request;
    const double extent = bounds_longest_side(&points->bounds);
    const double smallest = fmin(fmin(points->sources.smallest, points->targets.smallest), 1);
    struct table_request table = {.shortest = unit * smallest * DBL_EPSILON / 2,
                                  .longest = unit * 8 * (extent > 0 ? extent : 1),
                                  .tolerance = fmax(request->bound, BLDTT_MIN_TOLERANCE)};
    /* The levels would take steps between its pieces for the kernel's own, and chase them with ever
     * higher degrees. */
    table.aim = (request->bound > 0 ? request->tolerance : table.tolerance) / 10;
    if (plan->strategy.method == BLDTT_METHOD_DIRECT)
        table.aim = fmin(table.aim, 1e-9);
    TRY(radial_table_build(&request->kernel, &table, &plan->table));
    plan->table_error = table.aim;
    table.aim /= 300;
    table.other_nodes = true;
    return request->checked ? radial_table_build(&request->kernel, &table, &plan->reference_table)
                            : BLDTT_OK;
}

static bldtt_status prepare_kernel(struct plan *plan, const struct point_sets *points)
{
    const double unit = ldexp(1, points->unit_exponent);
    struct kernel kernel = plan->request.kernel;
    if (kernel.value)
        TRY(tabulate(plan, points, unit));
    kernel.table = plan->table;
    plan->kernel = kernel_in_units(&kernel, unit);
    return BLDTT_OK;
}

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

static bldtt_status equip_levels(const struct parallel *parallel, struct plan *plan, double *uses)
{
    const struct machine *machine = &plan->machine;
    const struct levels *levels = &plan->levels;
    note_uses(plan->geometry->sources, &plan->schedule.sources, uses);
    note_uses(plan->geometry->targets, &plan->schedule.targets, uses);
    TRY(comm_reduce(machine->comm, REDUCE_MAX, uses, levels->count));
    for (int l = 0; l < levels->count; l++) {
        struct level *level = &levels->items[l];
        if (uses[l] >= USE_GRIDS && levels->rules[l].degree > plan->degree)
            plan->degree = levels->rules[l].degree;
        if (uses[l] < USE_OPERATORS)
            continue;
        TRY(level_operators_acquire(machine->cache, machine->loops, parallel, &level->request,
                                    &level->fit, levels->numerics.single_proxies,
                                    &level->operators));
        TRY(broadcast_operators(machine->comm, level));
        plan->operators_built += level->operators.built;
    }
    return BLDTT_OK;
}

static bldtt_status build_operators(const struct parallel *parallel, struct plan *plan)
{
    double *uses = memory_new_zeroed(plan->levels.count, sizeof *uses);
    const bldtt_status status =
        uses ? equip_levels(parallel, plan, uses) : FAIL_MEMORY("the levels");
    memory_free(uses);
    return status;
}

static bldtt_status plan_tasks(const struct parallel *parallel, struct plan *plan)
{
    const struct geometry *geometry = plan->geometry;
    TRY(levels_choose(&plan->machine, parallel, &plan->request, &plan->strategy, geometry,
                      &plan->kernel, &plan->levels));

    const bool accelerated = runtime_has_accelerators(plan->machine.runtime);
    const struct traversal traversal = {
        .kind = plan->strategy.traversal,
        .targets = geometry->targets,
        .sources = geometry->sources,
        .rules = plan->levels.rules,
        .gauss = plan->levels.gauss,
        .box_limit = plan->levels.box_limit,
        .theta = plan->strategy.theta,
        .smallest_side = smallest_side(plan->kernel.steepness),
        .mutual = geometry->shape == SHAPE_LATTICE && geometry->points.targets_are_sources &&
                  !plan->kernel.batched && !accelerated,
        /* Short enough for a cancellation to be prompt. */
        .task_work = (accelerated ? 2e9 : 2e8) / plan->kernel.cost,
    };
    return schedule_build(plan->machine.comm, parallel, &traversal, &plan->schedule);
}

static void release_tasks_and_trees(struct plan *plan)
{
    schedule_release(&plan->schedule);
    levels_release(&plan->machine, &plan->levels);
    geometry_release(plan->geometry);
    plan->geometry = NULL;
}

static bldtt_status plan_on_new_trees(const struct parallel *parallel, struct plan *plan,
                                      const struct point_sets *points,
                                      const struct tree_sizing *sizing,
                                      const struct geometry *earlier)
{
    release_tasks_and_trees(plan);
    TRY(geometry_create(plan->machine.comm, parallel, points, plan->strategy.shape, sizing, earlier,
                        &plan->geometry));
    return plan_tasks(parallel, plan);
}

/* While the lists show that the ranks' work is uneven, the points are divided again. Work moves
 * with the boundaries, so once may not be enough. */
static bldtt_status build_trees(const struct parallel *parallel, struct plan *plan,
                                const struct point_sets *points, const struct geometry *earlier)
{
    enum { MOST_REVIEWS = 3 };
    struct tree_sizing sizing = {.work = NULL};
    TRY(strategy_size_trees(&plan->machine, &plan->request, &plan->strategy, &plan->kernel,
                            bounds_longest_side(&points->bounds), points->source_total,
                            points->target_total, &sizing));
    if (plan->strategy.traversal == TRAVERSAL_GAUSS)
        gauss_size_trees(&plan->request, &plan->kernel, points, &sizing);
    bldtt_status status = plan_on_new_trees(parallel, plan, points, &sizing, earlier);

    for (int review = 0; review < MOST_REVIEWS && status == BLDTT_OK; review++) {
        struct point_sample work = {0};
        sizing.work = &work;
        status = balance_review(plan, &work);
        if (status == BLDTT_OK && work.count > 0)
            status = plan_on_new_trees(parallel, plan, points, &sizing, earlier);
        memory_free(work.points);
        if (work.count == 0)
            break;
    }
    return status;
}

static bldtt_status rebuild_trees(const struct parallel *parallel, struct plan *plan,
                                  const struct geometry *geometry)
{
    struct point_sets points = geometry->points;
    double *sources, *targets = NULL;
    bldtt_status status = geometry_recover_rows(geometry, false, &sources);
    if (status == BLDTT_OK && !points.targets_are_sources)
        status = geometry_recover_rows(geometry, true, &targets);
    points.sources.rows = sources;
    points.targets.rows = points.targets_are_sources ? sources : targets;
    if (status == BLDTT_OK)
        status = build_trees(parallel, plan, &points, NULL);
    memory_free(sources);
    memory_free(targets);
    return status;
}

static bool trees_suit(const struct plan *plan, const struct geometry *geometry)
{
    if (geometry->sized_by_kernel || plan->strategy.traversal == TRAVERSAL_GAUSS)
        return false;
    return geometry->shape == plan->strategy.shape &&
           (geometry->distribution == plan->request.distribution || !geometry->source_route) &&
           (plan->request.tolerance > 0 || geometry->shape == SHAPE_FLAT ||
            geometry->leaf_size == plan->request.leaf_size);
}

/* Takes the points from `shared` if that is not null. */
static bldtt_status create(const struct machine *machine, const struct parallel *parallel,
                           const struct request *request, const struct point_sets *points,
                           const struct geometry *earlier, struct geometry *shared, bool share,
                           struct plan **created)
{
    struct plan *plan = memory_new_zeroed(1, sizeof *plan);
    if (!plan)
        return FAIL_MEMORY("the plan");
    plan->machine = *machine;
    plan->request = *request;
    plan->strategy = strategy_choose(request, points->source_total, points->target_total);

    bldtt_status status = prepare_kernel(plan, points);
    if (status == BLDTT_OK) {
        if (!shared) {
            status = build_trees(parallel, plan, points, earlier);
        } else if (share && trees_suit(plan, shared)) {
            plan->geometry = geometry_retain(shared);
            status = plan_tasks(parallel, plan);
        } else {
            status = rebuild_trees(parallel, plan, shared);
        }
    }
    if (status == BLDTT_OK)
        status = build_operators(parallel, plan);
    /* All ranks take the new plan, or none does. */
    status = comm_agree(machine->comm, status);
    if (status != BLDTT_OK) {
        plan_destroy(plan);
        return status;
    }
    *created = plan;
    return BLDTT_OK;
}

bldtt_status plan_create(const struct machine *machine, const struct parallel *parallel,
                         const struct request *request, const struct point_sets *points,
                         const struct geometry *earlier, struct plan **plan)
{
    return create(machine, parallel, request, points, earlier, NULL, false, plan);
}

bldtt_status plan_create_on(const struct machine *machine, const struct parallel *parallel,
                            const struct request *request, struct geometry *geometry, bool share,
                            struct plan **plan)
{
    return create(machine, parallel, request, &geometry->points, NULL, geometry, share, plan);
}

void plan_destroy(struct plan *plan)
{
    if (!plan)
        return;
    release_tasks_and_trees(plan);
    radial_table_destroy(plan->table);
    radial_table_destroy(plan->reference_table);
    memory_free(plan);
}

size_t plan_bytes(const struct plan *plan)
{
    size_t bytes = geometry_bytes(plan->geometry) + plan->schedule.bytes;
    const struct operator_set *counted = NULL;
    for (int l = 0; l < plan->levels.count; l++) {
        const struct level_operators *operators = &plan->levels.items[l].operators;
        if (operators->set && operators->set != counted) {
            counted = operators->set;
            bytes += operators->bytes;
        }
    }
    return bytes;
}

bool plan_is_slow(const struct plan *plan)
{
    const struct geometry *geometry = plan->geometry;
    const double usual = 27.0 * geometry->leaf_size * geometry->targets->point_count;
    return (plan->levels.without_proxies && plan->schedule.kernel_evaluations > 2 * usual) ||
           (geometry->shape == SHAPE_LATTICE &&
            plan->schedule.kernel_evaluations > fmax(1e10, 20 * usual));
}
