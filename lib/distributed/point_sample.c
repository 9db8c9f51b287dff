#include "distributed/point_sample.h"

#include "base/memory.h"

#include <math.h>

/* One pick in each equal part of the weight, at a place that no regular order resonates with. */
static double pick_position(size_t pick, double part)
{
    const double jitter = (uint32_t)(pick * pick * 0x9e3779b97f4a7c15 >> 32) * 0x1p-32;
    return (pick + 0.999 * jitter) * part;
}

bldtt_status census_draw(struct team *team, const struct stretch *stretches, size_t stretch_count,
                         size_t wanted, struct census *census)
{
    *census = (struct census){0};
    double own = 0, before, total;
    for (size_t s = 0; s < stretch_count; s++)
        own += stretches[s].count * stretches[s].weight;
    TRY(team_prefix(team, own, &before, &total));
    census->count = total > 0 ? wanted : 0;
    census->points = memory_new_zeroed(census->count, sizeof *census->points);
    if (!census->points)
        return FAIL_MEMORY("a sample of the points");

    const double part = total / wanted;
    size_t pick = 0;
    while (pick < census->count && pick_position(pick, part) < before)
        pick++;
    double passed = 0;
    for (const struct stretch *stretch = stretches; stretch < stretches + stretch_count;
         stretch++) {
        const double start = before + passed;
        passed += stretch->count * stretch->weight;
        for (; pick < census->count && pick_position(pick, part) < before + passed; pick++) {
            const size_t i =
                fmin((pick_position(pick, part) - start) / stretch->weight, stretch->count - 1);
            for (size_t axis = 0; axis < 3; axis++)
                census->points[pick][axis] =
                    stretch->first[i * stretch->point_step + axis * stretch->axis_step] *
                    stretch->scale;
        }
    }
    /* Each pick is one rank's, and 0 on the others. */
    return team_reduce(team, REDUCE_SUM, census->points, 3 * census->count);
}
