#include "tuning/translation.h"

#include "base/memory.h"
#include "tuning/costs.h"

static bool has_far_field(const struct levels *levels, int l)
{
    return levels->rules[l].reach > 0 && !levels->rules[l].negligible &&
           levels->items[l].source_cells > 0 && levels->items[l].target_cells > 0;
}

/* Among cells that fill d dimensions, a family has 2^d members, each with 6^d - 3^d sources. */
static double pairs_in_cloud(const struct level *level)
{
    const double dimensions = log2(level->source_cells / level->source_families);
    return fmin(level_pairs(level),
                level->target_cells * (pow(6, dimensions) - pow(3, dimensions)));
}

/* Without operators, a cell takes part in a pair through its particles or its proxies, whichever
 * are fewer. Round a dense core most cells have far fewer than the mean. */
struct stand_ins {
    double sources, targets; /* of all cells of a level */
};

static double stand_ins_of(const struct levels *levels, const struct cluster *cell)
{
    return fmin(cell->count, grid_points(levels->items[cell->level].fit.degree));
}

static bldtt_status count_stand_ins(const struct geometry *geometry, const struct levels *levels,
                                    struct stand_ins *counts)
{
    const struct cluster *sources = geometry->sources->clusters,
                         *targets = geometry->targets->clusters;
    for (size_t c = 0; c < geometry->sources->cluster_count; c++)
        counts[sources[c].level].sources += stand_ins_of(levels, &sources[c]);
    for (size_t c = 0; c < geometry->targets->cluster_count; c++)
        counts[targets[c].level].targets += stand_ins_of(levels, &targets[c]);
    return comm_reduce(geometry->comm, REDUCE_SUM, counts, 2 * (size_t)levels->count);
}

/* What one set of operators would serve, in one evaluation. Costs are counted in pairs of
 * particles. */
struct service {
    double pairs, families;
    double gain_by_pairs, cost_without;
};

static struct service service_of(const struct levels *levels, const struct stand_ins *counts, int l,
                                 double pair_cost)
{
    const struct level *owner = &levels->items[l];
    struct service service = {0};
    for (int other = 0; other < levels->count; other++) {
        const struct level *level = &levels->items[other];
        if (!has_far_field(levels, other) ||
            !levels_share_operators(&owner->request, &owner->fit, &level->request, &level->fit))
            continue;
        const double without = counts[other].targets / level->target_cells * counts[other].sources /
                               level->source_cells;
        service.pairs += pairs_in_cloud(level);
        service.families += level->target_families;
        service.gain_by_pairs += level_pairs(level) * fmax(0, without - pair_cost);
        service.cost_without += level_pairs(level) * without;
    }
    return service;
}

static bldtt_status choose(const struct tuning *tuning, const struct stand_ins *counts,
                           struct levels *levels)
{
    const struct request *request = tuning->request;
    const bool possible = !levels->without_proxies && tuning->kernel->mirrored;
    for (int l = 0; l < levels->count; l++) {
        struct level *level = &levels->items[l];
        if (!has_far_field(levels, l))
            continue;
        const double pair_cost = translation_in_pairs(tuning, &level->fit);
        const double family_cost = family_in_translations(request) * pair_cost;
        const struct service service = service_of(levels, counts, l, pair_cost);
        const double gain_by_families = service.cost_without - service.families * family_cost;
        /* All ranks share one set of operators, so one is enough to prefer pairs. A family could
         * not leave out the pairs of cells that a radius spans, and the top cells of a brick have
         * none. */
        double by_pairs = !possible || l == tuning->points->brick.level ||
                          levels->softening > level->request.side ||
                          gain_by_families <= service.gain_by_pairs ||
                          service.pairs * pair_cost <= service.families * family_cost;
        TRY(comm_reduce(tuning->machine->comm, REDUCE_MAX, &by_pairs, 1));
        const bool families = level->fit.families = by_pairs == 0;
        const double gain = families ? gain_by_families : service.gain_by_pairs;
        if (gain * request->kernel.cost * request->evaluations <= level->fit.build_cost)
            continue;
        levels->rules[l].families = families;
        levels->rules[l].compressed_in_pairs = families ? family_cost / ORBITS : pair_cost;
    }
    return BLDTT_OK;
}

bldtt_status choose_translations(const struct tuning *tuning, const struct geometry *geometry,
                                 struct levels *levels)
{
    struct stand_ins *counts = memory_new_zeroed(levels->count, sizeof *counts);
    bldtt_status status =
        counts ? count_stand_ins(geometry, levels, counts) : FAIL_MEMORY("the levels");
    if (status == BLDTT_OK)
        status = choose(tuning, counts, levels);
    memory_free(counts);
    return status;
}
