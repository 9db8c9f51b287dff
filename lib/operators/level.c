#include "operators/level.h"

#include "base/error.h"
#include "base/memory.h"
#include "kernels/piecewise.h"
#include "operators/sampling.h"

#include <string.h>

/* Of the tolerance. A cloud's boundaries, and points near the faces of cells, add to the error. */
static const double GOAL = 0.5;

/* Rounding in double precision leaves no more than this to gain. */
static const double FINEST_TOLERANCE = 1e-14;

struct cache_key level_key(const struct level_request *request)
{
    const struct kernel kernel = kernel_in_units(request->kernel, request->side);
    struct cache_key key = {.formula = kernel.formula,
                            .strengths = kernel.strengths,
                            .results = kernel.results,
                            .order = kernel.order,
                            .unit = kernel_is_builtin(&kernel) ? 0 : kernel.unit,
                            .content = kernel.table ? kernel.table->hash : 0,
                            .callback = (uintptr_t)kernel.batched,
                            .argument = kernel.batched ? (uintptr_t)kernel.user_data : 0,
                            .reach = request->reach,
                            .slack = request->slack};
    memcpy(key.parameters, kernel.parameters, sizeof key.parameters);
    memcpy(key.metric, kernel.metric, sizeof key.metric);
    return key;
}

bldtt_status level_spectrum(struct operator_cache *cache, const struct cpu_loops *loops,
                            const struct level_request *request, struct kernel_spectrum *spectrum)
{
    const struct cache_key key = level_key(request);
    struct operator_entry *entry = key.callback ? NULL : cache_find(cache, &key);
    if (!entry) {
        const struct kernel kernel = kernel_in_units(request->kernel, request->side);
        TRY(kernel_spectrum_measure(loops, &kernel, request->reach, request->slack, spectrum));
        struct kernel_spectrum *copy = memory_new(1, sizeof *copy);
        if (copy)
            entry = cache_insert(cache, &key, memcpy(copy, spectrum, sizeof *copy), sizeof *copy);
        if (!entry)
            return FAIL_MEMORY("sampling the kernel");
    }
    *spectrum = *(const struct kernel_spectrum *)entry_contents(entry);
    cache_release(cache, entry);
    return BLDTT_OK;
}

double level_error_goal(double tolerance)
{
    return GOAL * fmax(tolerance, FINEST_TOLERANCE);
}

/* Returns the tolerance that is harmless to every entry, or infinity if they all are. */
static double measure_entries(const struct level_request *request,
                              const struct kernel_spectrum *spectrum, struct level_fit *fit)
{
    const struct kernel *kernel = request->kernel;
    double harmless = INFINITY;
    bool negligible = true;
    for (int r = 0; r < kernel->results; r++) {
        for (int s = 0; s < kernel->strengths; s++) {
            if (spectrum->size[r][s] == 0)
                continue;
            const double size = spectrum->size[r][s] *
                                pow(request->side, -kernel->result[r].power) *
                                pow(request->side, -kernel->strength[s].power);
            fit->smallest = fit->smallest > 0 ? fmin(fit->smallest, size) : size;
            fit->largest = fmax(fit->largest, size);
            const double error =
                request->harmless ? request->harmless[r * kernel->strengths + s] : 0;
            const int order = kernel->result[r].order + kernel->strength[s].order;
            fit->sizes[order] = hypot(fit->sizes[order], size);
            negligible &= error > 0 && error >= size;
            harmless = fmin(harmless, error > 0 ? ldexp(error / size, -order * request->slack) : 0);
        }
    }
    return negligible ? INFINITY : harmless;
}

/* In steps of 4, so that similar levels and plans share operators. */
static double loosen(double tolerance, double harmless)
{
    while (4 * tolerance <= fmin(harmless, 0.25))
        tolerance *= 4;
    return tolerance;
}

static int lowest_degree(const struct kernel_spectrum *spectrum, double tolerance)
{
    const double allowed = sqrt(INTERPOLATION_SHARE) * level_error_goal(tolerance);
    for (int degree = 1; degree <= BLDTT_MAX_DEGREE; degree++)
        if (spectrum->error[degree] <= allowed)
            return degree;
    return 0;
}

bldtt_status level_fit_find(struct operator_cache *cache, const struct cpu_loops *loops,
                            const struct level_request *request, struct level_fit *fit)
{
    struct kernel_spectrum spectrum;
    TRY(level_spectrum(cache, loops, request, &spectrum));
    *fit = (struct level_fit){.tolerance = request->tolerance};
    if (!spectrum.finite)
        return BLDTT_OK;
    const double harmless = measure_entries(request, &spectrum, fit);
    fit->negligible = isinf(harmless);
    fit->tolerance = loosen(request->tolerance, harmless);
    fit->degree = fit->negligible ? 1 : lowest_degree(&spectrum, fit->tolerance);
    return BLDTT_OK;
}

bool levels_share_operators(const struct level_request *a, const struct level_fit *a_fit,
                            const struct level_request *b, const struct level_fit *b_fit)
{
    const struct cache_key a_key = level_key(a), b_key = level_key(b);
    return cache_keys_equal(&a_key, &b_key) && a_fit->degree == b_fit->degree &&
           a_fit->tolerance == b_fit->tolerance;
}
