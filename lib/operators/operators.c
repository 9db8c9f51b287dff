#include "operators/operators.h"

#include "base/error.h"
#include "base/memory.h"
#include "operators/level.h"
#include "operators/pack.h"

#include <math.h>
#include <string.h>

/* Errors of different origins add as squares. Of what interpolation and rounding leave of the goal,
 * each basis may take this share, and the rest goes to the matrices. */
static const double BASIS_SHARE = 0.25;
static const double SINGLE_ROUNDING = 2e-7;

static double truncation_budget(const struct problem *problem, double tolerance)
{
    const double goal = level_error_goal(tolerance);
    const double spent =
        hypot(problem->spectrum->error[problem->degree], problem->single ? SINGLE_ROUNDING : 0);
    return fmax(goal * goal - spent * spent, (1 - INTERPOLATION_SHARE) * goal * goal);
}

/* A reciprocal kernel can still turn polar vectors into axial ones, and so swap parity classes. */
static bool one_basis_serves(const struct kernel *kernel)
{
    for (int c = 0; c < kernel->results; c++)
        if (kernel->result[c].parity != kernel->strength[c].parity)
            return false;
    return kernel->reciprocal;
}

static bldtt_status build_parts(double budget, struct basis bases[ROLES],
                                struct couplings *couplings, struct packer *packer)
{
    const struct problem *problem = couplings->problem;
    const struct basis *targets = &bases[TARGETS],
                       *sources = one_basis_serves(problem->kernel) ? targets : &bases[SOURCES];
    TRY(basis_build(problem, true, BASIS_SHARE * budget, &bases[TARGETS]));
    if (sources != targets)
        TRY(basis_build(problem, false, BASIS_SHARE * budget, &bases[SOURCES]));
    couplings->bases[TARGETS] = targets;
    couplings->bases[SOURCES] = sources;
    TRY(couplings_list(couplings));
    const double left = budget - fmin(targets->lost + sources->lost, 2 * BASIS_SHARE * budget);
    return (problem->families ? pack_by_families : pack_by_pairs)(couplings, left, packer);
}

static bldtt_status build(const struct problem *problem, double tolerance,
                          struct operator_set **set, size_t *bytes)
{
    struct basis bases[ROLES] = {0};
    struct couplings couplings = {.problem = problem};
    struct packer packer = {0};
    const bldtt_status status =
        build_parts(truncation_budget(problem, tolerance), bases, &couplings, &packer);
    couplings_destroy(&couplings);
    for (int role = 0; role < ROLES; role++)
        basis_destroy(&bases[role]);
    if (status != BLDTT_OK) {
        memory_free(packer.set);
        return status;
    }
    *set = packer.set;
    *bytes = packer.reals * packer.real_size;
    return BLDTT_OK;
}

/* Tells a callback from itself after its data changed, while another plan holds its operators. */
static uint64_t fingerprint(const struct kernel_spectrum *spectrum)
{
    const unsigned char *bytes = (const unsigned char *)spectrum->size;
    uint64_t hash = 0xcbf29ce484222325U;
    for (size_t k = 0; k < sizeof spectrum->size; k++)
        hash = (hash ^ bytes[k]) * 0x100000001b3U;
    return hash;
}

/* Undoes the balancing and the change of unit. The largest strength scale is 1, so that compressed
 * blocks have the magnitude of the proxies. */
static void set_scales(const struct level_request *request, const struct kernel_spectrum *spectrum,
                       struct level_operators *operators)
{
    const struct kernel *kernel = request->kernel;
    double largest = 0;
    for (int s = 0; s < kernel->strengths; s++) {
        operators->strength_scale[s] =
            pow(request->side, -kernel->strength[s].power) / spectrum->strength_weight[s];
        largest = fmax(largest, operators->strength_scale[s]);
    }
    for (int s = 0; s < kernel->strengths; s++)
        operators->strength_scale[s] /= largest;
    for (int r = 0; r < kernel->results; r++)
        operators->result_scale[r] =
            largest / spectrum->result_weight[r] * pow(request->side, -kernel->result[r].power);
}

static double pair_work(const struct operator_set *set, int reach)
{
    double work = 0;
    for (uint32_t row = 0; row < set->rows; row++) {
        const struct translation *translation = &operator_translations(set)[row];
        int offset[3];
        offset_of_row(reach, row, offset);
        work += offset_share(reach, offset) * translation->rank *
                (translation->source_width + translation->target_width);
    }
    return work;
}

static double orbit_work(const struct operator_set *set)
{
    double work = 0;
    for (int i = 0; i < PARTS * ORBITS; i++) {
        const struct part *part = &operator_parts(set)[i / ORBITS];
        const size_t line = line_reals(i / ORBITS == PART_IN_SINGLE);
        const uint32_t *depths = operator_line(set, part->orbits[i % ORBITS].depths);
        for (size_t panel = 0; panel < part->target_width / line; panel++)
            work += (double)depths[panel] * line * MIRRORS;
    }
    return work / ORBITS;
}

bldtt_status level_operators_acquire(struct operator_cache *cache, const struct cpu_loops *loops,
                                     const struct parallel *parallel,
                                     const struct level_request *request,
                                     const struct level_fit *fit, bool single,
                                     struct level_operators *operators)
{
    struct kernel_spectrum spectrum;
    TRY(level_spectrum(cache, loops, request, &spectrum));
    if (!spectrum.finite || fit->degree < 1 || fit->degree > BLDTT_MAX_DEGREE)
        return FAIL(BLDTT_ERROR_KERNEL, "the kernel cannot be interpolated on cells of side %g",
                    request->side);
    struct cache_key key = level_key(request);
    key.tolerance = fit->tolerance;
    key.degree = fit->degree;
    key.single = single;
    key.families = fit->families;
    if (key.callback)
        key.content = fingerprint(&spectrum);

    struct operator_entry *entry = cache_find(cache, &key);
    const bool missing = !entry;
    if (missing) {
        const struct kernel kernel = kernel_in_units(request->kernel, request->side);
        const struct problem problem = {loops,          parallel,    &kernel, &spectrum,
                                        request->reach, fit->degree, single,  fit->families};
        struct operator_set *set;
        size_t bytes;
        TRY(build(&problem, fit->tolerance, &set, &bytes));
        entry = cache_insert(cache, &key, set, bytes);
        if (!entry)
            return FAIL_MEMORY("one level's operators");
    }
    const struct operator_set *set = entry_contents(entry);
    *operators = (struct level_operators){
        .set = set,
        .bytes = entry_bytes(entry),
        .product_work = fit->families ? orbit_work(set) : pair_work(set, request->reach),
        .built = missing,
        .entry = entry};
    set_scales(request, &spectrum, operators);
    return BLDTT_OK;
}

void level_operators_release(struct operator_cache *cache, struct level_operators *operators)
{
    if (operators->entry)
        cache_release(cache, operators->entry);
    *operators = (struct level_operators){0};
}
