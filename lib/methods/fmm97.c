/* Greengard and Rokhlin's method of 1997: the order of each level, and which levels have expansions
 * and plane waves. */
#include "methods/method.h"

#include "harmonics/cached.h"
#include "kernels/formula.h"
#include "lists/walk.h"
#include "methods/fmm_rule.h"
#include "tree/lattice.h"
#include "tuning/census.h"
#include "tuning/damping.h"
#include "tuning/orders.h"
#include "tuning/tree_sizes.h"

/* A leaf of n particles meets 27 n^2 pairs. Leaves a little above the best size cost hardly any
 * time, and save much of the memory. */
static bldtt_status size_trees(const struct tuning *tuning, struct tree_sizing *sizing)
{
    const struct point_sets *points = tuning->points;
    const double count = fmax(points->source_total, points->target_total);
    const double extent = fmin(bounds_longest_side(&points->sources.bounds),
                               bounds_longest_side(&points->targets.bounds));
    double complex k;
    harmonics_serve(tuning->kernel, &k);
    /* Between a leaf's side in a volume and on a surface. Larger leaves would have no expansions.
     */
    const double side = fmin(extent * cbrt(100 / count) / 2, 2 * M_PI / cabs(k));
    const struct harmonic_level typical = {
        .request = harmonic_request_for(tuning, side, tuning->request->tolerance)};
    const struct prices prices = harmonic_prices(tuning, &typical);
    const double far = 2 * prices.cell + 189 * prices.shift;
    *sizing = sizing_by_occupancy(tuning, fmin(fmax(1.3 * sqrt(far / 27), 16), 1024));
    return BLDTT_OK;
}

/* ---- Levels ---------------------------------------------------------------------------------- */

/* The levels' `details`. Its arrays follow it. */
struct design {
    struct harmonics harmonics;
    struct fmm_level *rule;
    struct census *census;
    double (*cheapest)[SIDES]; /* to meet all of a level's points from one of the other tree */
    bool faint;                /* see damping.h */
};

static double uses_of(const struct request *request)
{
    return request->evaluations * request->right_hand_sides;
}

static bldtt_status design_create(const struct tuning *tuning, const struct geometry *geometry,
                                  struct levels *levels)
{
    const size_t count = levels->count;
    struct design *design = levels->details = memory_new_zeroed(
        1, sizeof *design + count * (sizeof(struct harmonic_level) + sizeof *design->rule +
                                     sizeof *design->census + sizeof *design->cheapest));
    if (!design)
        return FAIL_MEMORY("the levels");
    design->harmonics = harmonics_describe(tuning->kernel, tuning->machine->loops->harmonics);
    design->harmonics.levels = (struct harmonic_level *)(design + 1);
    design->rule = (struct fmm_level *)(design->harmonics.levels + count);
    design->census = (struct census *)(design->rule + count);
    design->cheapest = (double(*)[SIDES])(design->census + count);
    return census_take(geometry, levels->count, design->census);
}

static bldtt_status choose_orders(const struct tuning *tuning, const struct geometry *geometry,
                                  struct levels *levels)
{
    struct design *design = levels->details;
    double complex k;
    harmonics_serve(tuning->kernel, &k);
    TRY(damping_weigh(tuning, geometry, cimag(k), levels, &design->faint));
    for (int l = 0; l < levels->count; l++) {
        const double tolerance = levels->items[l].request.tolerance;
        design->rule[l].negligible = isinf(tolerance) && (l == 0 || design->rule[l - 1].negligible);
        struct harmonic_request *request = &design->harmonics.levels[l].request;
        if (tolerance > 0 && !design->rule[l].negligible)
            *request = harmonic_request_for(tuning, lattice_side(&geometry->root, l),
                                            fmin(tolerance, BLDTT_MAX_TOLERANCE));
        /* Floats must hold a field's derivatives beside its value, and its decay across a cell. */
        request->single &= levels->count <= 24 && cimag(request->k) <= 8;
    }
    for (int l = levels->count - 1; l > 0; l--) /* expansions are merged up from the leaves */
        if (design->harmonics.levels[l].request.order == 0)
            design->harmonics.levels[l - 1].request.order = 0;
    return BLDTT_OK;
}

/* From the leaves up: the cheapest way to meet a level's points is by its own expansions, or else
 * by its leaves' points and whatever is cheapest below. Returns the coarsest level that takes the
 * first. */
static int weigh_expansions(const struct tuning *tuning, struct design *design, int count,
                            enum side side)
{
    int coarsest = count;
    for (int l = count - 1; l >= 0; l--) {
        const struct harmonic_request *request = &design->harmonics.levels[l].request;
        const struct prices prices = harmonic_prices(tuning, &design->harmonics.levels[l]);
        const struct population *population = &design->census[l].of[side];
        const double split =
            population->in_leaves + (l + 1 < count ? design->cheapest[l + 1][side] : 0);
        const double whole = request->order > 0 ? population->cells * prices.point : INFINITY;
        design->cheapest[l][side] = fmin(split, whole);
        if ((split - whole) * design->census->of[!side].points * uses_of(tuning->request) >
            prices.tables)
            coarsest = l;
    }
    return coarsest;
}

static bool waves_pay(const struct tuning *tuning, const struct design *design, int l)
{
    const struct census *census = &design->census[l];
    const struct population *sources = &census->of[SIDE_SOURCE],
                            *targets = &census->of[SIDE_TARGET];
    const struct prices prices = harmonic_prices(tuning, &design->harmonics.levels[l]);
    /* Of the other tree's cells, that one cell meets. */
    const double share = fmin(0.6, 100 / fmax(1, fmax(sources->cells, targets->cells)));
    const double without =
        fmin(census->parting, share * fmin(targets->points * design->cheapest[l][SIDE_SOURCE],
                                           sources->points * design->cheapest[l][SIDE_TARGET]));
    const double with = (sources->cells + targets->cells) * prices.cell +
                        share * sources->cells * targets->cells * prices.shift;
    /* Few points in many wavelengths would otherwise trade minutes for all of the memory. */
    const double room = 1000.0 * tuning->kernel->strengths * (sources->points + targets->points) +
                        256e6 * tuning->machine->comm->size;
    return (without - with) * uses_of(tuning->request) > prices.tables &&
           sources->cells * prices.bytes <= room;
}

/* They must hold the kernel's range, and the phase or decay between the nearest leaves. */
static bool floats_serve_pairs(const struct tuning *tuning, const struct geometry *geometry,
                               int count)
{
    const double finest = lattice_side(&geometry->root, count - 1);
    double complex k;
    harmonics_serve(tuning->kernel, &k);
    return log2(finest / 1024) * tuning->kernel->steepness >= -100 &&
           cabs(k) * bounds_longest_side(&tuning->points->bounds) * 0x1p-24 <
               tuning->request->tolerance;
}

struct equipping {
    const struct machine *machine;
    struct levels *levels;
    int coarsest;
};

static struct harmonic_level *level_at(const struct equipping *job, size_t l)
{
    return &((struct design *)job->levels->details)->harmonics.levels[l];
}

static bldtt_status measure_level(void *argument, size_t l)
{
    const struct equipping *job = argument;
    return harmonic_level_measure(job->machine->cache, level_at(job, l));
}

/* Each form serves from the coarsest level that needs it down to the leaves. */
static void choose_forms(const struct tuning *tuning, const struct geometry *geometry,
                         struct levels *levels)
{
    struct design *design = levels->details;
    int coarsest[] = {weigh_expansions(tuning, design, levels->count, SIDE_SOURCE),
                      weigh_expansions(tuning, design, levels->count, SIDE_TARGET)};
    for (int l = 0; l < levels->count; l++) {
        struct harmonic_request *request = &design->harmonics.levels[l].request;
        const double side = lattice_side(&geometry->root, l);
        const bool usable = request->order > 0 && side >= smallest_side(tuning->kernel->steepness);
        if (!usable || !waves_pay(tuning, design, l))
            request->wave_tolerance = 0;
        for (int tree = 0; tree < SIDES; tree++) {
            if (request->wave_tolerance > 0 && l < coarsest[tree])
                coarsest[tree] = l;
            design->rule[l].per_point[tree] =
                usable && l >= coarsest[tree]
                    ? harmonic_prices(tuning, &design->harmonics.levels[l]).point
                    : INFINITY;
        }
        if (l < coarsest[SIDE_SOURCE] && l < coarsest[SIDE_TARGET])
            request->order = 0;
        request->parent_order = l > 0 ? design->harmonics.levels[l - 1].request.order : 0;
    }
    fmm_levels_finish(design->rule, levels->count);
}

static bldtt_status choose_levels(const struct tuning *tuning, struct geometry *geometry,
                                  struct levels *levels)
{
    TRY(design_create(tuning, geometry, levels));
    TRY(choose_orders(tuning, geometry, levels));
    choose_forms(tuning, geometry, levels);
    TRY(parallel_for(tuning->parallel, "fit", levels->count, measure_level,
                     &(struct equipping){tuning->machine, levels, 0}));
    struct design *design = levels->details;
    for (int l = 0; l < levels->count; l++) {
        const struct harmonic_request *request = &design->harmonics.levels[l].request;
        const struct prices prices = harmonic_prices(tuning, &design->harmonics.levels[l]);
        const bool waves = request->wave_tolerance > 0 && waves_pay(tuning, design, l);
        if (!waves)
            harmonic_level_drop_waves(&design->harmonics.levels[l]);
        design->rule[l].cc = waves ? prices.shift : INFINITY;
        levels->without_proxies |= !waves && !design->rule[l].negligible &&
                                   design->census[l].parting > 0 &&
                                   fabs(creal(request->k)) > 2 * M_PI;
        levels->rules[l] = (struct level_rule){
            request->order, .compressed_in_pairs = prices.shift + prices.cell / 100,
            .expansion_in_pairs = prices.point};
    }
    levels->ruling = (struct ruling){fmm_rule, design->rule, 1, .symmetric = true};
    numerics_choose_pairs(tuning, tuning->request->tolerance,
                          !design->faint && floats_serve_pairs(tuning, geometry, levels->count),
                          &levels->numerics);
    return levels_take_expansion(
        &(struct expansion){harmonic_expansion, &design->harmonics, .unit = 1}, geometry, levels);
}

static bldtt_status acquire_tables(const struct equipping *job, size_t l)
{
    struct level *own = &job->levels->items[l];
    return own->tables ? BLDTT_OK
                       : harmonic_level_acquire(job->machine->cache, level_at(job, l), &own->tables,
                                                &own->operators.built);
}

/* Distinct tables are built side by side. The levels that share one find it in the cache later. */
static bldtt_status acquire_if_distinct(void *argument, size_t index)
{
    const struct equipping *job = argument;
    const size_t l = job->coarsest + index;
    for (size_t above = job->coarsest; above < l; above++)
        if (harmonic_levels_share_tables(level_at(job, above), level_at(job, l)))
            return BLDTT_OK;
    return acquire_tables(job, l);
}

static bldtt_status equip_levels(const struct tuning *tuning, int coarsest, struct levels *levels)
{
    struct equipping job = {tuning->machine, levels, coarsest};
    TRY(parallel_for(tuning->parallel, "operators", levels->count - coarsest, acquire_if_distinct,
                     &job));
    for (int l = coarsest; l < levels->count; l++)
        TRY(acquire_tables(&job, l));
    return BLDTT_OK;
}

/* ---- The method ------------------------------------------------------------------------------ */

static const char *refusal(const struct request *request)
{
    double complex k;
    if (!harmonics_serve(&request->kernel, &k))
        return "serves only coulomb, helmholtz, their dipoles, yukawa and maxwell";
    return request->tolerance > 0 ? NULL : "takes a tolerance, not theta and a degree";
}

/* Proxies need a degree in proportion to the wavelengths in a cell, and their operators its sixth
 * power. A device can bear a little more of that. */
static bool spans_wavelengths(const struct tuning *tuning, double complex k)
{
    const double extent =
        bounds_longest_side(&tuning->points->bounds) * point_sets_unit(tuning->points);
    const double reach = cimag(k) > 0 ? -log(tuning->request->bound) / cimag(k) : INFINITY;
    return fabs(creal(k)) * fmin(extent, reach) >= 2 * M_PI * (tuning->accelerated ? 8 : 3);
}

/* In double precision, the proxies' operators repay their building only on so much work, and past
 * 10 digits never. bench/methods.py measures that. The waves take more memory than the proxies do.
 */
static bool spares_operators(const struct tuning *tuning, double complex k)
{
    const struct request *request = tuning->request;
    const double count = fmax(tuning->points->source_total, tuning->points->target_total);
    const double width =
        sqrt(request->kernel.strengths * request->kernel.results) * (k != 0 ? 2 : 1);
    const double repaying = 1e3 * exp2(-log10(request->bound)) * width;
    return !tuning->accelerated && request->bound < FINEST_IN_SINGLE &&
           count * request->kernel.strengths <= 4e6 * tuning->machine->comm->size &&
           (request->bound <= 1e-10 || count * uses_of(request) <= repaying);
}

/* It goes by the user's tolerance, so that a retry keeps the method. */
static bool is_best(const struct tuning *tuning)
{
    double complex k;
    return tuning->has_cpus && tuning->request->bound > 0 &&
           harmonics_serve(&tuning->request->kernel, &k) &&
           (spans_wavelengths(tuning, k) || spares_operators(tuning, k));
}

static const struct traversal_kind traversal = {walk_ruled, fmm_rule_splits, true, true, false};

const struct method method_fmm97 = {BLDTT_METHOD_FMM97,
                                    "fmm97",
                                    SHAPE_LATTICE,
                                    &traversal,
                                    .refusal = refusal,
                                    .is_best = is_best,
                                    .size_trees = size_trees,
                                    .choose_levels = choose_levels,
                                    .equip_levels = equip_levels};
