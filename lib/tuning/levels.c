#include "tuning/levels.h"

#include "base/error.h"
#include "base/memory.h"
#include "operators/cache.h"
#include "tree/lattice.h"
#include "tuning/across_ranks.h"
#include "tuning/costs.h"
#include "tuning/error_budget.h"
#include "tuning/near_field.h"
#include "tuning/translation.h"

enum { USUAL_REACH = 3, WIDE_REACH = 7 };

/* The largest distance along an axis between a target and a source. */
static double widest_span(const struct point_sets *points)
{
    const struct bounds *sources = &points->sources.bounds, *targets = &points->targets.bounds;
    double span = points_are_wrapped(points) ? INFINITY : 0;
    for (int axis = 0; axis < 3; axis++)
        span = fmax(span, fmax(targets->high[axis] - sources->low[axis],
                               sources->high[axis] - targets->low[axis]));
    return span;
}

static void count_cells(const struct geometry *geometry, struct levels *levels)
{
    for (size_t c = 0; c < geometry->sources->cluster_count; c++) {
        const struct cluster *cell = &geometry->sources->clusters[c];
        struct level *level = &levels->items[cell->level];
        level->source_cells++;
        if (cell->children)
            level[1].source_families++;
        level->fullest = cell->points > level->fullest ? cell->points : level->fullest;
    }
    for (size_t c = 0; c < geometry->targets->cluster_count; c++) {
        const struct cluster *cell = &geometry->targets->clusters[c];
        if (cell->children)
            levels->items[cell->level + 1].target_families++;
        levels->items[cell->level].target_cells++;
    }
}

/* An error in the kernel is harmless if, added up over all the sources that a target can see on
 * that level, it stays well within the tolerance of the near field alone. */
bldtt_status levels_describe(const struct tuning *tuning, const struct geometry *geometry,
                             struct levels *levels)
{
    const struct machine *machine = tuning->machine;
    const struct kernel *kernel = tuning->copied;
    const double tolerance = tuning->request->tolerance;
    const size_t entries = (size_t)kernel->results * kernel->strengths;
    double near_field[MAX_COMPONENTS * MAX_COMPONENTS] = {0};
    if (geometry->sources->point_count > 0 && geometry->targets->point_count > 0)
        TRY(near_field_size(machine, geometry, kernel, near_field));
    TRY(allreduce_near_field(machine->comm, geometry->targets->point_count, entries, near_field));
    levels->harmless = memory_new(levels->count * entries, sizeof *levels->harmless);
    if (!levels->harmless)
        return FAIL_MEMORY("the levels");

    count_cells(geometry, levels);
    TRY(allreduce_cells(machine->comm, levels));
    const bool periodic = points_are_wrapped(&geometry->points);
    const double span = widest_span(&geometry->points);
    const int first_separated = periodic ? geometry->points.brick.level + (tuning->near == 1) : 2;
    for (int l = 0; l < levels->count; l++) {
        struct level *level = &levels->items[l];
        const double side = lattice_side(&geometry->root, l);
        double *harmless = levels->harmless + l * entries;
        level->sampled = l >= first_separated && span >= side;
        level->request = (struct level_request){kernel, side, USUAL_REACH, tolerance, harmless, 0};

        /* Below the source tree's depth, a target cell sees the leaves of the last level. */
        if (level->fullest == 0)
            level->fullest = level[-1].fullest;
        const double seen = fmin(periodic ? INFINITY : (double)geometry->points.source_total,
                                 offset_rows(USUAL_REACH) * level->fullest);
        /* Only the kernel's decay may count, not a crowd elsewhere: the sparse parts of a cloud
         * would meet an l2 tolerance with no right digit. */
        TRY(machine->loops->sample(kernel, 1, (double[]){side / 17, side / 13, side / 11},
                                   harmless));
        for (size_t entry = 0; entry < entries; entry++)
            harmless[entry] =
                tolerance * fmin(near_field[entry], fabs(harmless[entry])) / (4 * seen);
    }
    return BLDTT_OK;
}

bldtt_status level_fit(const struct machine *machine, struct level *level)
{
    if (level->request.side < smallest_side(level->request.kernel->steepness))
        return BLDTT_OK;
    TRY(level_fit_find(machine->cache, machine->loops, &level->request, &level->fit));
    if (level->fit.degree > 0 && !level->fit.negligible)
        cost_operators(&level->request, &level->fit);
    return BLDTT_OK;
}

struct fitting {
    const struct machine *machine;
    struct level *levels;
};

static bldtt_status fit_if_sampled(void *argument, size_t index)
{
    const struct fitting *job = argument;
    return job->levels[index].sampled ? level_fit(job->machine, &job->levels[index]) : BLDTT_OK;
}

static bool lacks_proxies(const struct level *level)
{
    return level->sampled && level->fit.degree == 0 && !level->fit.negligible;
}

/* The pairs of a level without proxies fall to the next, if it can serve their larger offsets and
 * their table is not out of all proportion. */
static bldtt_status widen_below_gaps(const struct machine *machine, const struct geometry *geometry,
                                     struct levels *levels)
{
    for (int l = 1; l < levels->count; l++) {
        struct level *level = &levels->items[l];
        const double table_bytes = level->target_cells * offset_rows(WIDE_REACH) * sizeof(uint32_t);
        if (!lacks_proxies(level - 1) || level->fit.degree == 0 ||
            widest_span(&geometry->points) < USUAL_REACH * level->request.side ||
            table_bytes > 100.0 * geometry->points.target_total + 32e6)
            continue;
        struct level wide = *level;
        wide.request.reach = WIDE_REACH;
        TRY(level_fit(machine, &wide));
        if (wide.fit.degree > 0)
            *level = wide;
    }
    return BLDTT_OK;
}

static void write_rules(struct levels *levels)
{
    int degree = 1, smooth_since = 0;
    bool negligible = true;
    for (int l = 0; l < levels->count; l++) {
        struct level *level = &levels->items[l];
        const bool serves = level->sampled && !lacks_proxies(level);
        negligible &= !level->sampled || level->fit.negligible;
        if (lacks_proxies(level)) {
            levels->without_proxies = true;
            smooth_since = l + 1;
        }
        /* The fields of coarser levels pass through these proxies too. Halving a cell gains more
         * than a quarter of the degree loses. */
        if (serves && !negligible) {
            const int inherited = (3 * degree + 3) / 4;
            degree = level->fit.degree > inherited ? level->fit.degree : inherited;
            level->fit.degree = degree;
        }
        levels->rules[l] = (struct level_rule){.degree = degree,
                                               .reach = serves ? level->request.reach : 0,
                                               .smooth_since = level->sampled ? smooth_since : 0,
                                               .negligible = level->sampled && negligible,
                                               .compressed_in_pairs = INFINITY};
    }
}

double level_pairs(const struct level *level)
{
    const double neighbours = level->request.reach == USUAL_REACH ? 189 : 1700;
    return level->target_cells * fmin(neighbours, 0.6 * level->source_cells);
}

bldtt_status levels_fit(const struct tuning *tuning, struct geometry *geometry,
                        struct levels *levels)
{
    struct fitting job = {tuning->machine, levels->items};
    TRY(levels_describe(tuning, geometry, levels));
    if (error_budget_weighs(tuning->copied))
        TRY(parallel_for(tuning->parallel, "fit", levels->count, fit_if_sampled, &job));
    TRY(error_budget_share(tuning, geometry, levels));
    TRY(parallel_for(tuning->parallel, "fit", levels->count, fit_if_sampled, &job));
    TRY(widen_below_gaps(tuning->machine, geometry, levels));
    TRY(broadcast_fits(tuning->machine->comm, levels));
    write_rules(levels);
    if (kernel_is_softened(tuning->kernel))
        TRY(geometry_largest_radius(geometry, &levels->softening));
    TRY(choose_translations(tuning, geometry, levels));
    numerics_choose(tuning, tuning->request->tolerance, levels);
    return BLDTT_OK;
}

/* Ranks send each other coefficients, so they must agree on how many there are. */
static bldtt_status require_same_sizes(struct comm *comm, const struct levels *levels)
{
    double print = 0;
    for (int l = 0; l < levels->count; l++)
        print = comm_fingerprint(print, &levels->items[l].sizes, sizeof levels->items[l].sizes);
    double range[] = {-print, print};
    TRY(comm_reduce(comm, REDUCE_MAX, range, 2));
    return -range[0] == range[1]
               ? BLDTT_OK
               : FAIL(BLDTT_ERROR_ARGUMENT, "the expansion's sizes differ between ranks");
}

bldtt_status levels_take_expansion(const struct expansion *expansion,
                                   const struct geometry *geometry, struct levels *levels)
{
    levels->expansion = *expansion;
    for (int l = 0; l < levels->count; l++) {
        const double side = geometry->shape == SHAPE_LATTICE ? lattice_side(&geometry->root, l) : 0;
        const uint32_t *sizes = levels->items[l].sizes.of;
        TRY(expansion_size_level(&levels->expansion, l, side, &levels->items[l].sizes));
        struct level_rule *rule = &levels->rules[l];
        if (rule->expansion_in_pairs == 0)
            rule->expansion_in_pairs = rule->compressed_in_pairs =
                fmax(1, fmax(sizes[BLDTT_FORM_MULTIPOLE], sizes[BLDTT_FORM_LOCAL]));
    }
    return require_same_sizes(geometry->comm, levels);
}

bldtt_status levels_create(const struct tuning *tuning, const struct geometry *geometry,
                           struct levels *levels)
{
    double deepest = fmax(geometry->sources->level_count, geometry->targets->level_count);
    TRY(comm_reduce(geometry->comm, REDUCE_MAX, &deepest, 1));
    levels->items = memory_new_zeroed((size_t)deepest, sizeof *levels->items);
    levels->rules = memory_new_zeroed((size_t)deepest + 1, sizeof *levels->rules);
    if (!levels->items || !levels->rules)
        return FAIL_MEMORY("the levels");
    levels->count = (int)deepest;
    levels->theta = NAN;
    levels->numerics = (struct numerics){*tuning->kernel, 1, .pairs = PAIRS_DOUBLE};
    return BLDTT_OK;
}

void levels_release(const struct machine *machine, struct levels *levels)
{
    for (int l = 0; l < levels->count; l++) {
        level_operators_release(machine->cache, &levels->items[l].operators);
        memory_free(levels->items[l].borrowed);
        if (levels->items[l].tables)
            cache_release(machine->cache, levels->items[l].tables);
    }
    memory_free(levels->items);
    memory_free(levels->rules);
    memory_free(levels->harmless);
    memory_free(levels->details);
    *levels = (struct levels){0};
}
