#include "plan/plan.h"

#include "base/error.h"
#include "base/memory.h"
#include "methods/fgt.h"
#include "operators/radial_table.h"
#include "plan/balance.h"
#include "tuning/across_ranks.h"

#include <float.h>
#include <math.h>

/* A table must span every distance between distinct doubles of the scene, and the offsets that
 * sampling a level tries. */
static bldtt_status tabulate(struct blueprint *blueprint, const struct scene *scene, double unit)
{
    const struct request *request = &blueprint->request;
    const double extent = bounds_longest_side(&scene->bounds);
    const double smallest = fmin(fmin(scene->sources.smallest, scene->targets.smallest), 1);
    struct table_request table = {.shortest = unit * smallest * DBL_EPSILON / 2,
                                  .longest = unit * 8 * (extent > 0 ? extent : 1),
                                  .tolerance = fmax(request->bound, BLDTT_MIN_TOLERANCE)};
    /* The levels would take steps between its pieces for the kernel's own, and chase them with ever
     * higher degrees. */
    table.aim = (request->bound > 0 ? request->tolerance : table.tolerance) / 10;
    if (blueprint->strategy.method == BLDTT_METHOD_DIRECT)
        table.aim = fmin(table.aim, 1e-9);
    TRY(radial_table_build(&request->kernel, &table, &blueprint->table));
    blueprint->table_error = table.aim;
    table.aim /= 300;
    table.other_nodes = true;
    return request->checked
               ? radial_table_build(&request->kernel, &table, &blueprint->reference_table)
               : BLDTT_OK;
}

static bldtt_status prepare_kernel(struct blueprint *blueprint, const struct scene *scene)
{
    const double unit = ldexp(1, scene->unit_exponent);
    struct kernel kernel = blueprint->request.kernel;
    if (kernel.value)
        TRY(tabulate(blueprint, scene, unit));
    kernel.table = blueprint->table;
    blueprint->kernel = kernel_in_units(&kernel, unit);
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

static bldtt_status equip_levels(const struct parallel *parallel, struct blueprint *blueprint,
                                 double *uses)
{
    const struct machine *machine = &blueprint->machine;
    const struct levels *levels = &blueprint->levels;
    note_uses(blueprint->geometry->sources, &blueprint->schedule.sources, uses);
    note_uses(blueprint->geometry->targets, &blueprint->schedule.targets, uses);
    TRY(team_reduce(machine->team, REDUCE_MAX, uses, levels->count));
    for (int l = 0; l < levels->count; l++) {
        struct level *level = &levels->items[l];
        if (uses[l] >= USE_GRIDS && levels->rules[l].degree > blueprint->degree)
            blueprint->degree = levels->rules[l].degree;
        if (uses[l] < USE_OPERATORS)
            continue;
        TRY(level_operators_acquire(machine->cache, machine->loops, parallel, &level->request,
                                    &level->fit, levels->numerics.single_proxies,
                                    &level->operators));
        TRY(consensus_on_operators(machine->team, level));
        blueprint->operators_built += level->operators.built;
    }
    return BLDTT_OK;
}

static bldtt_status build_operators(const struct parallel *parallel, struct blueprint *blueprint)
{
    double *uses = memory_new_zeroed(blueprint->levels.count, sizeof *uses);
    const bldtt_status status =
        uses ? equip_levels(parallel, blueprint, uses) : FAIL_MEMORY("the levels");
    memory_free(uses);
    return status;
}

static bldtt_status plan_tasks(const struct parallel *parallel, struct blueprint *blueprint)
{
    const struct geometry *geometry = blueprint->geometry;
    TRY(levels_choose(&blueprint->machine, parallel, &blueprint->request, &blueprint->strategy,
                      geometry, &blueprint->kernel, &blueprint->levels));

    const bool accelerated = runtime_has_accelerators(blueprint->machine.runtime);
    const struct traversal traversal = {
        .kind = blueprint->strategy.traversal,
        .targets = geometry->targets,
        .sources = geometry->sources,
        .rules = blueprint->levels.rules,
        .gauss = blueprint->levels.gauss,
        .box_limit = blueprint->levels.box_limit,
        .theta = blueprint->strategy.theta,
        .smallest_side = smallest_side(blueprint->kernel.steepness),
        .mutual = geometry->shape == SHAPE_LATTICE && geometry->scene.targets_are_sources &&
                  !blueprint->kernel.batched && !accelerated,
        /* Short enough for a cancellation to be prompt. */
        .task_work = (accelerated ? 2e9 : 2e8) / blueprint->kernel.cost,
    };
    return schedule_build(blueprint->machine.team, parallel, &traversal, &blueprint->schedule);
}

static void release_tasks_and_trees(struct blueprint *blueprint)
{
    schedule_release(&blueprint->schedule);
    levels_release(&blueprint->machine, &blueprint->levels);
    geometry_release(blueprint->geometry);
    blueprint->geometry = NULL;
}

static bldtt_status plan_on_new_trees(const struct parallel *parallel, struct blueprint *blueprint,
                                      const struct scene *scene, const struct tree_plan *plan,
                                      const struct geometry *earlier)
{
    release_tasks_and_trees(blueprint);
    TRY(geometry_create(blueprint->machine.team, parallel, scene, blueprint->strategy.shape, plan,
                        earlier, &blueprint->geometry));
    return plan_tasks(parallel, blueprint);
}

/* While the lists show that the ranks' work is uneven, the points are divided again. Work moves
 * with the boundaries, so once may not be enough. */
static bldtt_status build_trees(const struct parallel *parallel, struct blueprint *blueprint,
                                const struct scene *scene, const struct geometry *earlier)
{
    enum { MOST_REVIEWS = 3 };
    struct tree_plan plan = {.work = NULL};
    TRY(strategy_size_trees(&blueprint->machine, &blueprint->request, &blueprint->strategy,
                            &blueprint->kernel, bounds_longest_side(&scene->bounds),
                            scene->source_total, scene->target_total, &plan));
    if (blueprint->strategy.traversal == TRAVERSAL_GAUSS)
        gauss_size_trees(&blueprint->request, &blueprint->kernel, scene, &plan);
    bldtt_status status = plan_on_new_trees(parallel, blueprint, scene, &plan, earlier);

    for (int review = 0; review < MOST_REVIEWS && status == BLDTT_OK; review++) {
        struct census work = {0};
        plan.work = &work;
        status = balance_review(blueprint, &work);
        if (status == BLDTT_OK && work.count > 0)
            status = plan_on_new_trees(parallel, blueprint, scene, &plan, earlier);
        memory_free(work.points);
        if (work.count == 0)
            break;
    }
    return status;
}

static bldtt_status rebuild_trees(const struct parallel *parallel, struct blueprint *blueprint,
                                  const struct geometry *geometry)
{
    struct scene scene = geometry->scene;
    double *sources, *targets = NULL;
    bldtt_status status = geometry_recover_rows(geometry, false, &sources);
    if (status == BLDTT_OK && !scene.targets_are_sources)
        status = geometry_recover_rows(geometry, true, &targets);
    scene.sources.rows = sources;
    scene.targets.rows = scene.targets_are_sources ? sources : targets;
    if (status == BLDTT_OK)
        status = build_trees(parallel, blueprint, &scene, NULL);
    memory_free(sources);
    memory_free(targets);
    return status;
}

static bool trees_suit(const struct blueprint *blueprint, const struct geometry *geometry)
{
    if (geometry->sized_by_kernel || blueprint->strategy.traversal == TRAVERSAL_GAUSS)
        return false;
    return geometry->shape == blueprint->strategy.shape &&
           (geometry->distribution == blueprint->request.distribution || !geometry->source_route) &&
           (blueprint->request.tolerance > 0 || geometry->shape == SHAPE_FLAT ||
            geometry->leaf_size == blueprint->request.leaf_size);
}

/* Takes the points from `shared` if that is not null. */
static bldtt_status create(const struct machine *machine, const struct parallel *parallel,
                           const struct request *request, const struct scene *scene,
                           const struct geometry *earlier, struct geometry *shared, bool share,
                           struct blueprint **created)
{
    struct blueprint *blueprint = memory_new_zeroed(1, sizeof *blueprint);
    if (!blueprint)
        return FAIL_MEMORY("the plan");
    blueprint->machine = *machine;
    blueprint->request = *request;
    blueprint->strategy = strategy_choose(request, scene->source_total, scene->target_total);

    bldtt_status status = prepare_kernel(blueprint, scene);
    if (status == BLDTT_OK) {
        if (!shared) {
            status = build_trees(parallel, blueprint, scene, earlier);
        } else if (share && trees_suit(blueprint, shared)) {
            blueprint->geometry = geometry_retain(shared);
            status = plan_tasks(parallel, blueprint);
        } else {
            status = rebuild_trees(parallel, blueprint, shared);
        }
    }
    if (status == BLDTT_OK)
        status = build_operators(parallel, blueprint);
    /* All ranks take the new plan, or none does. */
    status = team_agree(machine->team, status);
    if (status != BLDTT_OK) {
        blueprint_destroy(blueprint);
        return status;
    }
    *created = blueprint;
    return BLDTT_OK;
}

bldtt_status blueprint_create(const struct machine *machine, const struct parallel *parallel,
                              const struct request *request, const struct scene *scene,
                              const struct geometry *earlier, struct blueprint **blueprint)
{
    return create(machine, parallel, request, scene, earlier, NULL, false, blueprint);
}

bldtt_status blueprint_create_on(const struct machine *machine, const struct parallel *parallel,
                                 const struct request *request, struct geometry *geometry,
                                 bool share, struct blueprint **blueprint)
{
    return create(machine, parallel, request, &geometry->scene, NULL, geometry, share, blueprint);
}

void blueprint_destroy(struct blueprint *blueprint)
{
    if (!blueprint)
        return;
    release_tasks_and_trees(blueprint);
    radial_table_destroy(blueprint->table);
    radial_table_destroy(blueprint->reference_table);
    memory_free(blueprint);
}

size_t blueprint_bytes(const struct blueprint *blueprint)
{
    size_t bytes = geometry_bytes(blueprint->geometry) + blueprint->schedule.bytes;
    const struct operator_set *counted = NULL;
    for (int l = 0; l < blueprint->levels.count; l++) {
        const struct level_operators *operators = &blueprint->levels.items[l].operators;
        if (operators->set && operators->set != counted) {
            counted = operators->set;
            bytes += operators->bytes;
        }
    }
    return bytes;
}

bool blueprint_is_slow(const struct blueprint *blueprint)
{
    const struct geometry *geometry = blueprint->geometry;
    const double usual = 27.0 * geometry->leaf_size * geometry->targets->point_count;
    return (blueprint->levels.opened && blueprint->schedule.kernel_evaluations > 2 * usual) ||
           (geometry->shape == SHAPE_LATTICE &&
            blueprint->schedule.kernel_evaluations > fmax(1e10, 20 * usual));
}
