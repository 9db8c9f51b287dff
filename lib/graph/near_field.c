/* Gauges the near field, against which a decayed far field is negligible. */
#include "graph/levels.h"

#include "base/error.h"
#include "base/memory.h"

#include <math.h>
#include <stdlib.h>

enum { PROBES = 15, NEIGHBOURS = 32 };

static double distance_outside(const struct box *box, const double position[3])
{
    double distance = 0;
    for (int axis = 0; axis < 3; axis++)
        distance += fmax(0, fabs(position[axis] - box->center[axis]) - box->half[axis]);
    return distance;
}

static const struct cluster *nearby_leaf(const struct tree *tree, const double position[3])
{
    const struct cluster *cluster = tree->clusters;
    while (cluster->children) {
        uint32_t best = cluster->first_child;
        for (uint32_t c = best + 1; c < cluster->first_child + cluster->children; c++)
            if (distance_outside(&tree->boxes[c], position) <
                distance_outside(&tree->boxes[best], position))
                best = c;
        cluster = &tree->clusters[best];
    }
    return cluster;
}

/* Writes sizes[entry][probe]. */
static bldtt_status probe_target(const struct machine *machine, const struct geometry *geometry,
                                 const struct kernel *kernel, size_t probe, double *values,
                                 double *sizes)
{
    const uint32_t index = geometry->targets->clusters[0].count * (2 * probe + 1) / (2 * PROBES);
    double target[3], displacements[3 * NEIGHBOURS];
    tree_particle_position(geometry->targets, index, target);
    const struct cluster *leaf = nearby_leaf(geometry->sources, target);
    const uint32_t count = leaf->count < NEIGHBOURS ? leaf->count : NEIGHBOURS;

    /* Where a narrow kernel is finite at 0, a target's own term may be all that it gets. */
    uint32_t first = leaf->first;
    if (geometry->scene.targets_are_sources && index >= first + count &&
        index < first + leaf->count)
        first = index + 1 - count;
    for (uint32_t i = 0; i < count; i++) {
        double source[3];
        tree_particle_position(geometry->sources, first + i, source);
        for (int axis = 0; axis < 3; axis++)
            displacements[axis * count + i] = target[axis] - source[axis];
    }
    TRY(machine->loops->sample(kernel, count, displacements, values));

    for (int entry = 0; entry < kernel->results * kernel->strengths; entry++) {
        double sum = 0;
        for (uint32_t i = 0; i < count; i++)
            sum += values[entry * count + i] * values[entry * count + i];
        sizes[entry * PROBES + probe] = isfinite(sum) ? sqrt(sum) : 0;
    }
    return BLDTT_OK;
}

static int ascending(const void *a, const void *b)
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

bldtt_status near_field_size(const struct machine *machine, const struct geometry *geometry,
                             const struct kernel *kernel, double *sizes)
{
    const size_t entries = (size_t)kernel->results * kernel->strengths;
    double *probed = memory_new(entries * (PROBES + NEIGHBOURS), sizeof *probed);
    if (!probed)
        return FAIL_MEMORY("sampling the kernel");
    bldtt_status status = BLDTT_OK;
    for (size_t probe = 0; probe < PROBES && status == BLDTT_OK; probe++)
        status = probe_target(machine, geometry, kernel, probe, probed + entries * PROBES, probed);

    /* The median, since one close pair would inflate a mean. */
    for (size_t entry = 0; entry < entries && status == BLDTT_OK; entry++) {
        qsort(probed + entry * PROBES, PROBES, sizeof *probed, ascending);
        sizes[entry] = probed[entry * PROBES + PROBES / 2];
    }
    memory_free(probed);
    return status;
}
