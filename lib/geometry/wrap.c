#include "geometry/wrap.h"

#include "base/memory.h"

#include <string.h>

static bldtt_status wrap_cloud(const struct parallel *parallel, const struct brick *brick,
                               const struct cloud *cloud, double **wrapped)
{
    double *rows = *wrapped = memory_new(cloud->count, (cloud->radii ? 4 : 3) * sizeof *rows);
    if (!rows)
        return FAIL_MEMORY("the wrapped points");
    for (size_t i = 0; cloud->radii && i < cloud->count; i++)
        rows[3 * cloud->count + i] = fmin(cloud->radii[i] / brick->unit, BLDTT_MAX_COORDINATE);
    return brick_wrap(parallel, brick, cloud->rows, cloud->count, rows);
}

bldtt_status point_sets_wrap(struct comm *comm, const struct parallel *parallel,
                             const struct brick *brick, struct point_sets *points,
                             double *wrapped[2])
{
    const struct cloud sources = points->sources, targets = points->targets;
    const bool distinct = !points->targets_are_sources;
    TRY(wrap_cloud(parallel, brick, &sources, &wrapped[0]));
    if (distinct)
        TRY(wrap_cloud(parallel, brick, &targets, &wrapped[1]));
    const struct point_rows rows = {sources.count,
                                    targets.count,
                                    wrapped[0],
                                    wrapped[distinct],
                                    sources.softened,
                                    sources.radii ? wrapped[0] + 3 * sources.count : NULL,
                                    targets.radii ? wrapped[distinct] + 3 * targets.count : NULL};
    TRY(point_sets_measure_as_given(comm, parallel, &rows, points));
    points->unwrapped =
        (struct point_rows){sources.count,    targets.count, sources.rows, targets.rows,
                            sources.softened, sources.radii, targets.radii};
    points->unit_exponent = ilogb(brick->unit);
    points->unit_factor = ldexp(brick->unit, -points->unit_exponent);
    points->brick = *brick;
    return brick_enclose(&points->bounds, &points->brick);
}

double *unwrapped_copy(const struct point_rows *rows, bool targets)
{
    const size_t count = targets ? rows->target_count : rows->source_count;
    const double *radii = targets ? rows->target_radii : rows->source_radii;
    double *copy = memory_new(count, (3 + rows->softened) * sizeof *copy);
    if (copy && count > 0)
        memcpy(copy, targets ? rows->targets : rows->sources, 3 * count * sizeof *copy);
    for (size_t i = 0; copy && rows->softened && i < count; i++)
        copy[3 * count + i] = radii ? radii[i] : 0;
    return copy;
}
