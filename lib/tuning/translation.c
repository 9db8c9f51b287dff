#include "tuning/translation.h"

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

/* What one set of operators would serve, in one evaluation. Costs are counted in pairs of
 * particles. */
struct service {
    double pairs, families;
    double gain_by_pairs, cost_without;
};

static struct service service_of(const struct levels *levels, int l, double pair_cost)
{
    const struct level *owner = &levels->items[l];
    struct service service = {0};
    for (int other = 0; other < levels->count; other++) {
        const struct level *level = &levels->items[other];
        if (!has_far_field(levels, other) ||
            !levels_share_operators(&owner->request, &owner->fit, &level->request, &level->fit))
            continue;
        const double proxies = grid_points(level->fit.degree);
        const double without = fmin(level->target_particles / level->target_cells, proxies) *
                               fmin(level->source_particles / level->source_cells, proxies);
        service.pairs += pairs_in_cloud(level);
        service.families += level->target_families;
        service.gain_by_pairs += level_pairs(level) * fmax(0, without - pair_cost);
        service.cost_without += level_pairs(level) * without;
    }
    return service;
}

bldtt_status choose_translations(const struct tuning *tuning, struct levels *levels)
{
    const struct request *request = tuning->request;
    const bool possible = !levels->without_proxies && families_may_serve(tuning);
    for (int l = 0; l < levels->count; l++) {
        struct level *level = &levels->items[l];
        if (!has_far_field(levels, l))
            continue;
        const double pair_cost = translation_in_pairs(tuning, &level->fit);
        const double family_cost = family_in_translations(request) * pair_cost;
        const struct service service = service_of(levels, l, pair_cost);
        const double gain_by_families = service.cost_without - service.families * family_cost;
        /* All ranks share one set of operators, so one is enough to prefer pairs. */
        double by_pairs = !possible || gain_by_families <= service.gain_by_pairs ||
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
