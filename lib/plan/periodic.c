#include "plan/periodic.h"

#include "kernels/formula.h"
#include "operators/radial_table.h"

#include <float.h>

static double far_tolerance(const struct request *request, bool is_reference)
{
    return fmax(request->tolerance / (is_reference ? 48 : 6), 1e-15);
}

/* From the rounding of wrapped points to the last node of a mean's integral. */
void periodic_distances(const struct request *request, const struct periodic *periodic,
                        double *shortest, double *longest)
{
    *shortest = 0x1p-72 * cell_longest(&request->cell);
    *longest = 0x1p10 * fmax(periodic->decay.settled, 0x1p12 * cell_longest(&request->cell));
}

bldtt_status periodic_prepare(const struct machine *machine, const struct request *request,
                              struct periodic *periodic)
{
    static const double differentiated[] = {DBL_EPSILON, 1e-13, 1e-11};
    TRY(decay_measure(machine->loops, &request->kernel, &request->cell, &periodic->decay));
    if (!request->kernel.value)
        return BLDTT_OK;
    struct table_request table = {.tolerance = fmax(request->bound, BLDTT_MIN_TOLERANCE),
                                  .aim = fmax(far_tolerance(request, true) / 1000, 1e-15)};
    periodic_distances(request, periodic, &table.shortest, &table.longest);
    periodic->table_error =
        fmax(table.aim, differentiated[request->kernel.order -
                                       (request->kernel.order && request->kernel.derivative)]);
    return radial_table_build(&request->kernel, &table, &periodic->table);
}

void periodic_release(const struct machine *machine, struct periodic *periodic)
{
    far_images_release(machine->cache, &periodic->far);
    far_images_release(machine->cache, &periodic->reference);
    radial_table_destroy(periodic->table);
}

struct equipping {
    const struct tuning *tuning;
    struct periodic *periodic;
    struct image_request request;
};

static bldtt_status acquire(void *argument, size_t is_reference)
{
    const struct equipping *job = argument;
    struct image_request request = job->request;
    request.is_reference = is_reference;
    request.tolerance = far_tolerance(job->tuning->request, is_reference);
    brick_round(request.tolerance / 8, &request.brick);
    return far_images_acquire(job->tuning->machine->cache, request,
                              is_reference ? &job->periodic->reference : &job->periodic->far);
}

bldtt_status periodic_equip(const struct tuning *tuning, const struct geometry *geometry,
                            struct periodic *periodic)
{
    const struct brick *brick = &geometry->points.brick;
    struct equipping job = {tuning,
                            periodic,
                            {tuning->machine->loops, tuning->parallel,
                             kernel_in_units(&tuning->request->kernel, brick->unit), *brick,
                             periodic->decay, .noise = fmax(periodic->table_error, DBL_EPSILON)}};
    struct image_request *request = &job.request;
    request->kernel.table = periodic->table;
    /* Both are rounded up, so that a cell that is only rescaled finds its operators again. */
    request->decay.settled = exp2(ceil(log2(periodic->decay.settled / brick->unit) + 0.01));
    TRY(geometry_largest_radius(geometry, &request->rough));
    request->rough = kernel_is_softened(&request->kernel) ? ceil(request->rough) : 0;
    if (kernel_break(&request->kernel) <= 2 * request->decay.settled || !request->kernel.value)
        request->rough = fmax(request->rough, kernel_break(&request->kernel));
    const int count = 1 + (tuning->request->check != BLDTT_CHECK_SKIP);
    TRY(parallel_for(tuning->parallel, "images", count, acquire, &job));
    for (int i = 0; i < count; i++)
        TRY(far_images_agree(geometry->comm, i ? &periodic->reference : &periodic->far));
    return BLDTT_OK;
}
