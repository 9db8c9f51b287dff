/* Chooses between single and double precision, and how far to refine a reciprocal square root. */
#include "tuning/levels.h"

#include "kernels/formula.h"
#include "kernels/piecewise.h"

static bool moderate(double value)
{
    return fabs(value) >= 1e-15 && fabs(value) <= 1e15;
}

/* Floats must hold the range of the kernel, and rounded coordinates must not shift its phase or
 * its decay much, which a high degree would betray. */
static bool floats_suffice(const struct kernel *kernel, const struct levels *levels)
{
    const bool ends = isfinite(kernel_plateau(kernel).radius); /* which accounts for any gap */
    if (kernel->batched || (levels->without_proxies && !ends) ||
        (kernel->table && kernel->table->jumps))
        return false;
    for (int i = 0; i < KERNEL_PARAMETERS; i++)
        if (fabs(kernel->parameters[i]) > 1e15)
            return false;

    bool sampled = false;
    for (int l = 0; l < levels->count; l++) {
        const struct level *level = &levels->items[l];
        if (!level->sampled)
            continue;
        sampled = true;
        if (log2(level->request.side / 1024) * kernel->steepness < -100)
            return false;
        if (!level->fit.negligible && level->fit.degree > 0 &&
            (level->fit.degree > 12 || !moderate(level->fit.smallest) ||
             !moderate(level->fit.largest)))
            return false;
    }
    return sampled;
}

/* By how much a relative error in a distance is amplified. */
static int sensitivity(const struct kernel *kernel)
{
    int power = 1;
    for (int a = 0; a < kernel->results; a++)
        for (int b = 0; b < kernel->strengths; b++)
            if (kernel->result[a].power + kernel->strength[b].power > power)
                power = kernel->result[a].power + kernel->strength[b].power;
    return power > kernel->order ? power : kernel->order + 1;
}

void numerics_choose_pairs(const struct tuning *tuning, double error, bool floats_serve,
                           struct numerics *numerics)
{
    const struct request *request = tuning->request;
    const struct kernel *kernel = tuning->kernel;
    const double pair_error = error / kernel->steepness;
    if (pair_error >= 2.5e-10 && !request->double_only)
        numerics->pairs = PAIRS_DOUBLE_FINE;
    if (pair_error >= (request->tolerance > 0 ? 2e-8 : 5e-9) && !request->double_only)
        numerics->pairs = PAIRS_DOUBLE_COARSE;

    if (single_serves(error, tuning->excess) && !request->double_only && floats_serve) {
        numerics->pairs = pair_error >= 2e-4 ? PAIRS_SINGLE_COARSE : PAIRS_SINGLE;
        /* Rounding moves a coordinate by up to 2^-24 of the half extent. */
        numerics->close_share = 1.5 * 0x1p-24 * sensitivity(kernel) / error;
    }
}

void numerics_choose(const struct tuning *tuning, double error, struct levels *levels)
{
    numerics_choose_pairs(tuning, error, floats_suffice(tuning->kernel, levels), &levels->numerics);
    levels->numerics.single_proxies = levels->numerics.pairs <= PAIRS_SINGLE;
}
