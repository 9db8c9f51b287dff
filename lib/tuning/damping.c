#include "tuning/damping.h"

#include "base/error.h"

static bool decays_across(const struct level *level, double rate)
{
    return rate * level->request.side > 2;
}

/* The relative error that would be harmless in the kernel a side away, which is at its largest. */
static bldtt_status find_harmless(const struct tuning *tuning, struct level_request *level)
{
    const struct kernel *kernel = tuning->copied;
    const double side = level->side;
    double values[MAX_COMPONENTS * MAX_COMPONENTS];
    TRY(tuning->machine->loops->sample(kernel, 1, (double[]){0.64 * side, 0.59 * side, 0.49 * side},
                                       values));
    level->tolerance = INFINITY;
    for (int entry = 0; entry < kernel->results * kernel->strengths; entry++)
        if (values[entry] != 0)
            level->tolerance = fmin(level->tolerance, level->harmless[entry] / fabs(values[entry]));
    return BLDTT_OK;
}

bldtt_status damping_weigh(const struct tuning *tuning, const struct geometry *geometry,
                           double rate, struct levels *levels, bool *faint)
{
    const struct point_sets *points = tuning->points;
    const double tolerance = tuning->request->tolerance;
    struct level *first = levels->items, *end = first + levels->count;
    /* A retry suggests what the other two signs can miss. */
    *faint =
        rate > 0 && (tolerance < tuning->request->bound ||
                     rate * bounds_distance(&points->sources.bounds, &points->targets.bounds) > 1);
    if (rate > 0)
        TRY(levels_describe(tuning, geometry, levels));
    for (struct level *level = first; level < end && decays_across(level, rate); level++) {
        TRY(find_harmless(tuning, &level->request));
        /* The near field is then far below what a single source gives from there. */
        *faint |= level->request.tolerance * (double)points->source_total < tolerance / 100;
    }
    for (struct level *level = first; level < end; level++) {
        const double harmless = decays_across(level, rate) ? level->request.tolerance : 0;
        if (harmless >= 4)
            level->request.tolerance = INFINITY;
        else if (harmless >
                 2 * tolerance) /* in steps, so that moved points find their tables again */
            level->request.tolerance = exp2(floor(log2(harmless)));
        else
            level->request.tolerance = !*faint                      ? tolerance
                                       : decays_across(level, rate) ? 0
                                                                    : tolerance / 8;
    }
    return BLDTT_OK;
}
