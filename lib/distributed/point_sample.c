#include "distributed/point_sample.h"

#include "base/memory.h"

#include <math.h>

/* One pick in each equal part of the weight, at a place that no regular order resonates with. */
static double pick_position(size_t pick, double part)
{
    const double jitter = (uint32_t)(pick * pick * 0x9e3779b97f4a7c15 >> 32) * 0x1p-32;
    return (pick + 0.999 * jitter) * part;
}

bldtt_status point_sample_draw(struct comm *comm, const struct stretch *stretches,
                               size_t stretch_count, size_t wanted, struct point_sample *sample)
{
    *sample = (struct point_sample){0};
    double own = 0, before, total;
    for (size_t s = 0; s < stretch_count; s++)
        own += stretches[s].count * stretches[s].weight;
    TRY(comm_prefix(comm, own, &before, &total));
    sample->count = total > 0 ? wanted : 0;
    sample->points = memory_new_zeroed(sample->count, sizeof *sample->points);
    if (!sample->points)
        return FAIL_MEMORY("a sample of the points");

    const double part = total / wanted;
    size_t pick = 0;
    while (pick < sample->count && pick_position(pick, part) < before)
        pick++;
    double passed = 0;
    for (const struct stretch *stretch = stretches; stretch < stretches + stretch_count;
         stretch++) {
        const double start = before + passed;
        passed += stretch->count * stretch->weight;
        for (; pick < sample->count && pick_position(pick, part) < before + passed; pick++) {
            const size_t i =
                fmin((pick_position(pick, part) - start) / stretch->weight, stretch->count - 1);
            for (size_t axis = 0; axis < 3; axis++)
                sample->points[pick][axis] =
                    stretch->first[i * stretch->point_step + axis * stretch->axis_step] *
                    stretch->scale;
        }
    }
    /* Each pick is one rank's, and 0 on the others. */
    return comm_reduce(comm, REDUCE_SUM, sample->points, 3 * sample->count);
}
