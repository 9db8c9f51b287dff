#include "plan/plan.h"

#include "base/error.h"
#include "base/memory.h"
#include "geometry/wrap.h"
#include "operators/cache.h"
#include "operators/radial_table.h"
#include "plan/balance.h"
#include "plan/equip.h"
#include "tuning/brick_size.h"
#include "tuning/costs.h"
#include "tuning/tree_sizes.h"

#include <float.h>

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
    if (request->cell.periods)
        periodic_distances(request, &plan->periodic, &table.shortest, &table.longest);
    /* The levels would take steps between its pieces for the kernel's own, and chase them with ever
     * higher degrees. */
    table.aim = (request->bound > 0 ? request->tolerance : table.tolerance) / 10;
    if (!plan->method->choose_levels)
        table.aim = fmin(table.aim, 1e-9);
    TRY(radial_table_build(&request->kernel, &table, &plan->table));
    plan->table_error = table.aim;
    table.aim /= 300;
    table.other_nodes = true;
    return request->check != BLDTT_CHECK_SKIP
               ? radial_table_build(&request->kernel, &table, &plan->reference_table)
               : BLDTT_OK;
}

/* The pairs take a brick's metric as it is, and the operators a rounded one. */
static void express_kernel(struct plan *plan, const struct point_sets *points)
{
    struct kernel kernel = kernel_in_units(&plan->request.kernel, point_sets_unit(points));
    kernel.table = plan->table;
    plan->kernel = kernel;
    plan->copied = kernel_of_copies(&kernel);
    if (!points_are_wrapped(points))
        return;
    struct brick rounded = points->brick;
    brick_round(plan->request.tolerance / 64, &rounded);
    plan->copied = kernel_with_metric(&plan->copied, ((const struct brick *)&rounded)->metric);
    plan->kernel = kernel_with_metric(&kernel, points->brick.metric);
    plan->kernel.mirrored = plan->copied.mirrored;
}

struct block plan_cell_block(const struct plan *plan, enum block_kind kind, int level, bool sources)
{
    const struct level *own = &plan->levels.items[level];
    if (expansion_exists(&plan->levels.expansion))
        return (struct block){.stride =
                                  own->sizes.of[kind == BLOCK_COMPRESSED ? BLDTT_FORM_INTERMEDIATE
                                                : sources                ? BLDTT_FORM_MULTIPOLE
                                                                         : BLDTT_FORM_LOCAL],
                              .level = level};
    if (kind == BLOCK_GRIDS)
        return (struct block){.degree = plan->levels.rules[level].degree};
    const struct operator_set *set = own->operators.set;
    return (struct block){.stride = sources ? set->sources.width : set->targets.width};
}

size_t plan_cell_bytes(const struct plan *plan, enum block_kind kind, int level, bool sources)
{
    const struct block block = plan_cell_block(plan, kind, level, sources);
    const struct kernel *kernel = &plan->kernel;
    const size_t real = plan->levels.numerics.single_proxies ? sizeof(float) : sizeof(double);
    if (expansion_exists(&plan->levels.expansion))
        return block.stride * sizeof(double);
    if (kind == BLOCK_GRIDS)
        return real * (sources ? kernel->strengths : kernel->results) * grid_stride(block.degree);
    return real * kernel_copies(kernel) * block.stride;
}

struct item_layout plan_value_layout(const struct plan *plan, enum block_kind kind, int level,
                                     int width)
{
    if (kind == BLOCK_PARTICLES)
        return (struct item_layout){(size_t)width * plan->kernel.strengths, sizeof(double)};
    return (struct item_layout){1, width * plan_cell_bytes(plan, kind, level, true)};
}

static size_t message_bytes(const struct plan *plan, const struct mail *ranges, int rank)
{
    size_t bytes = 0;
    for (const struct halo_range *range = halo_ranges(ranges, rank);
         range < halo_ranges(ranges, rank + 1); range++) {
        const struct item_layout layout = plan_value_layout(plan, range->kind, range->level, 1);
        bytes += range->owned.count * layout.planes * layout.bytes;
    }
    return bytes;
}

static bldtt_status route_messages(struct plan *plan)
{
    struct comm *comm = plan->machine.comm;
    if (comm->size == 1)
        return BLDTT_OK;
    size_t *bytes = memory_new(2 * (size_t)comm->size, sizeof *bytes);
    if (!bytes)
        return FAIL_MEMORY("the routes of the messages");
    for (int rank = 0; rank < comm->size; rank++) {
        bytes[rank] = message_bytes(plan, &plan->schedule.halo.outgoing, rank);
        bytes[comm->size + rank] = message_bytes(plan, &plan->schedule.halo.incoming, rank);
    }
    const bldtt_status status = relay_plan(comm, bytes, bytes + comm->size, &plan->relay);
    memory_free(bytes);
    return status;
}

static void release_lists_and_trees(struct plan *plan)
{
    schedule_release(&plan->schedule);
    levels_release(&plan->machine, &plan->levels);
    geometry_release(plan->geometry);
    plan->geometry = NULL;
}

struct planning {
    struct plan *plan;
    const struct plan_points *given;
    struct point_sets points;
    struct tuning tuning;
    struct tree_sizing sizing;
    bool sharing;
    bool has_rows;        /* its points do */
    double *recovered[2]; /* the earlier sources and targets, as rows again */
    double *wrapped[2];
    struct images images;
};

static bldtt_status measure_rows(struct planning *job, const struct point_rows *rows)
{
    TRY(point_sets_measure(job->plan->machine.comm, job->tuning.parallel, rows, &job->points));
    job->points.cell = job->plan->request.cell;
    job->has_rows = true;
    return BLDTT_OK;
}

static bldtt_status recover_rows(struct planning *job)
{
    const struct geometry *earlier = job->given->earlier;
    const struct point_sets *points = &earlier->points;
    const bool distinct = !points->targets_are_sources, softened = points->sources.softened;
    TRY(geometry_recover_rows(earlier, false, &job->recovered[0]));
    if (distinct)
        TRY(geometry_recover_rows(earlier, true, &job->recovered[1]));
    const size_t counts[] = {points->sources.count, points->targets.count};
    const double *sources = job->recovered[0], *targets = job->recovered[distinct];
    return measure_rows(job, &(struct point_rows){counts[0], counts[1], sources, targets, softened,
                                                  softened ? sources + 3 * counts[0] : NULL,
                                                  softened ? targets + 3 * counts[1] : NULL});
}

static bldtt_status measure(struct planning *job)
{
    if (job->given->rows)
        return measure_rows(job, job->given->rows);
    job->points = job->given->earlier->points;
    return cells_equal(&job->points.cell, &job->plan->request.cell) ? BLDTT_OK : recover_rows(job);
}

static bool trees_suit(const struct plan *plan, const struct geometry *geometry)
{
    return !geometry->sized_by_kernel && !plan->method->sized_by_kernel &&
           geometry->shape == plan->method->shape &&
           (geometry->distribution == plan->request.distribution || !geometry->source_route) &&
           (plan->request.tolerance > 0 || geometry->shape == SHAPE_FLAT ||
            geometry->leaf_size == plan->request.leaf_size);
}

static bldtt_status choose_method(struct planning *job)
{
    struct plan *plan = job->plan;
    if (plan->request.cell.periods)
        TRY(periodic_prepare(&plan->machine, &plan->request, &plan->periodic));
    const struct runtime *runtime = plan->machine.runtime;
    double workers[] = {runtime->workers[WORKER_CPU] == 0, runtime_has_accelerators(runtime)};
    TRY(comm_reduce(plan->machine.comm, REDUCE_MAX, workers, 2));
    job->tuning.has_cpus = workers[0] == 0;
    job->tuning.accelerated = workers[1] > 0;
    TRY(method_choose(&job->tuning, &plan->method));
    plan->chosen = plan->method->id;
    if (job->points.source_total == 0 || job->points.target_total == 0)
        plan->method = &method_direct;
    if (plan->request.kernel.value)
        TRY(tabulate(plan, &job->points, point_sets_unit(&job->points)));
    job->sharing = job->given->share && !job->has_rows && trees_suit(plan, job->given->earlier);
    return BLDTT_OK;
}

/* A brick's size follows from that of the leaves, and its symmetry decides how blocks are cut. */
static bldtt_status size_trees(struct planning *job)
{
    struct plan *plan = job->plan;
    if (!job->sharing && !job->has_rows)
        TRY(recover_rows(job));
    express_kernel(plan, &job->points);
    if (job->sharing)
        return BLDTT_OK;
    TRY(plan->method->size_trees(&job->tuning, &job->sizing));
    if (!plan->request.cell.periods || job->sizing.shape != SHAPE_LATTICE)
        return BLDTT_OK;
    struct brick brick;
    TRY(brick_choose(&job->tuning, job->sizing.occupancy, plan->periodic.decay.summable, &brick));
    TRY(point_sets_wrap(plan->machine.comm, job->tuning.parallel, &brick, &job->points,
                        job->wrapped));
    express_kernel(plan, &job->points);
    return plan->kernel.mirrored ? BLDTT_OK : plan->method->size_trees(&job->tuning, &job->sizing);
}

static bldtt_status build_trees(struct planning *job)
{
    struct plan *plan = job->plan;
    struct geometry *earlier = job->given->earlier;
    release_lists_and_trees(plan);
    if (job->sharing) {
        plan->geometry = geometry_retain(earlier);
        return BLDTT_OK;
    }
    return geometry_create(plan->machine.comm, job->tuning.parallel, &job->points, &job->sizing,
                           job->given->rows ? earlier : NULL, &plan->geometry);
}

/* The far images say how far the near ones reach. */
static bldtt_status find_images(struct planning *job)
{
    struct plan *plan = job->plan;
    struct periodic *periodic = &plan->periodic;
    if (!points_are_wrapped(&job->points) || periodic->far.polynomials)
        return BLDTT_OK;
    TRY(periodic_equip(&job->tuning, plan->geometry, periodic));
    plan->operators_built += periodic->far.built;
    job->tuning.near = periodic->far.polynomials->near;
    job->tuning.excess = brick_excess(&job->points.brick, periodic->decay.summable);
    return brick_near_images(&job->points.brick, job->tuning.near, &job->images);
}

static bldtt_status choose_levels(const struct planning *job)
{
    struct plan *plan = job->plan;
    TRY(levels_create(&job->tuning, plan->geometry, &plan->levels));
    return plan->method->choose_levels
               ? plan->method->choose_levels(&job->tuning, plan->geometry, &plan->levels)
               : BLDTT_OK;
}

static bldtt_status list_tasks(const struct planning *job)
{
    struct plan *plan = job->plan;
    const struct geometry *geometry = plan->geometry;
    const struct traversal traversal = {
        .kind = plan->method->traversal,
        .targets = geometry->targets,
        .sources = geometry->sources,
        .rules = plan->levels.rules,
        .details = plan->levels.details,
        .ruling = plan->levels.ruling,
        .intermediates = has_intermediates(&plan->levels.expansion),
        .theta = plan->levels.theta,
        .box_limit = plan->levels.box_limit,
        .plateau = kernel_plateau(&plan->kernel),
        .softened = kernel_is_softened(&plan->kernel),
        .smallest_side = smallest_side(plan->kernel.steepness),
        .mutual = geometry->shape == SHAPE_LATTICE && geometry->points.targets_are_sources &&
                  !plan->kernel.batched &&
                  (!plan->levels.ruling.rule || plan->levels.ruling.symmetric),
        .one_sided = runtime_has_accelerators(plan->machine.runtime),
        .task_work = costs.task / plan->kernel.cost,
        .brick = points_are_wrapped(&geometry->points) ? &geometry->points.brick : NULL,
        .near = job->tuning.near,
        .images = job->images,
    };
    return schedule_build(plan->machine.comm, job->tuning.parallel, &traversal, &plan->schedule);
}

/* While the lists show that the ranks' work is uneven, the points are divided again. Work moves
 * with the boundaries, so once may not be enough. */
static bldtt_status make_plan(struct planning *job)
{
    enum { MOST_DIVISIONS = 4 };
    TRY(measure(job));
    TRY(choose_method(job));
    TRY(size_trees(job));
    for (int division = 1; division == 1 || job->sizing.work.count > 0; division++) {
        TRY(build_trees(job));
        TRY(find_images(job));
        TRY(choose_levels(job));
        TRY(list_tasks(job));
        if (job->sharing || division == MOST_DIVISIONS)
            break;
        TRY(balance_review(job->plan, &job->sizing.work));
    }
    TRY(plan_equip(&job->tuning, job->plan));
    return route_messages(job->plan);
}

bldtt_status plan_create(const struct machine *machine, const struct parallel *parallel,
                         const struct request *request, const struct plan_points *points,
                         struct plan **created)
{
    struct plan *plan = memory_new(1, sizeof *plan);
    if (!plan)
        return FAIL_MEMORY("the plan");
    *plan = (struct plan){.machine = *machine, .request = *request};
    struct planning job = {.plan = plan, .given = points};
    job.tuning = (struct tuning){&plan->machine, parallel,    &plan->request, &plan->kernel,
                                 &plan->copied,  &job.points, .excess = 1};
    /* All ranks take the new plan, or none does. */
    const bldtt_status status = comm_agree(machine->comm, make_plan(&job));
    memory_free(job.sizing.work.points);
    memory_free(job.images.shifts);
    for (int c = 0; c < 2; c++) {
        memory_free(job.recovered[c]);
        memory_free(job.wrapped[c]);
    }
    if (status == BLDTT_OK)
        *created = plan;
    else
        plan_destroy(plan);
    return status;
}

void plan_destroy(struct plan *plan)
{
    if (!plan)
        return;
    release_lists_and_trees(plan);
    relay_release(&plan->relay);
    periodic_release(&plan->machine, &plan->periodic);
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
        const struct level *level = &plan->levels.items[l];
        if (level->tables && (l == 0 || level[-1].tables != level->tables))
            bytes += entry_bytes(level->tables);
    }
    return bytes;
}

bool plan_is_slow(const struct plan *plan)
{
    const struct geometry *geometry = plan->geometry;
    const double usual = 27.0 * geometry->leaf_size * geometry->targets->point_count;
    if (plan->chosen == BLDTT_METHOD_CUSTOM)
        return false; /* that is for its author to say */
    return (plan->levels.without_proxies && plan->schedule.kernel_evaluations > 2 * usual) ||
           (geometry->shape == SHAPE_LATTICE && plan->method->choose_levels &&
            plan->schedule.kernel_evaluations > fmax(1e10, 20 * usual));
}
