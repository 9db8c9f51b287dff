/* Gauges the near field, beside which the far field may be negligible or need fewer digits. */
#include "graph/levels.h"

#include "base/error.h"
#include "base/memory.h"

#include <math.h>
#include <stdlib.h>

enum { PROBES = 15, NEIGHBOURS = 32 };
enum { WEIGHED_TARGETS = 128, WEIGHED_NEIGHBOURS = 128, LIST_LENGTH = 189 };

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

struct neighbourhood {
    uint32_t count; /* the most that are wanted, and then those found */
    const struct cluster *leaf;
    bool inside; /* the target lies in the leaf */
};

/* Samples the kernel between the target at that share of the tree's order and sources near it. */
static bldtt_status sample_neighbours(const struct machine *machine,
                                      const struct geometry *geometry, const struct kernel *kernel,
                                      double share, struct neighbourhood *around, double *values)
{
    const uint32_t index = geometry->targets->clusters[0].count * share;
    double target[3], displacements[3 * WEIGHED_NEIGHBOURS];
    tree_particle_position(geometry->targets, index, target);
    const struct cluster *leaf = around->leaf = nearby_leaf(geometry->sources, target);
    const uint32_t count = around->count = fmin(around->count, leaf->count);
    around->inside = distance_outside(&geometry->sources->boxes[leaf - geometry->sources->clusters],
                                      target) == 0;

    /* Where a narrow kernel is finite at 0, a target's own term may be all that it gets. */
    uint32_t first = leaf->first;
    if (geometry->scene.targets_are_sources && index >= first + count / 2 &&
        index < first + leaf->count)
        first = fmin(index - count / 2, first + leaf->count - count);
    for (uint32_t i = 0; i < count; i++) {
        double source[3];
        tree_particle_position(geometry->sources, first + i, source);
        for (int axis = 0; axis < 3; axis++)
            displacements[axis * count + i] = target[axis] - source[axis];
    }
    return machine->loops->sample(kernel, count, displacements, values);
}

/* 0 if it is not finite, which claims nothing. */
static double sum_of_squares(const double *values, size_t count)
{
    double sum = 0;
    for (size_t i = 0; i < count; i++)
        sum += values[i] * values[i];
    return isfinite(sum) ? sum : 0;
}

/* Writes sizes[entry][probe]. */
static bldtt_status probe_target(const struct machine *machine, const struct geometry *geometry,
                                 const struct kernel *kernel, size_t probe, double *values,
                                 double *sizes)
{
    struct neighbourhood around = {.count = NEIGHBOURS};
    TRY(sample_neighbours(machine, geometry, kernel, (probe + 0.5) / PROBES, &around, values));
    for (int entry = 0; entry < kernel->results * kernel->strengths; entry++)
        sizes[entry * PROBES + probe] =
            sqrt(sum_of_squares(values + entry * around.count, around.count));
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

static void add_far_squares(const struct tree *sources, const struct cluster *leaf,
                            const struct levels *levels, double far[ORDERS])
{
    for (const struct cluster *cell = leaf; cell->level > 0;
         cell = &sources->clusters[cell->parent]) {
        const double seen = fmin(sources->point_count, (double)LIST_LENGTH * cell->points);
        const double *sizes = levels->items[cell->level].fit.sizes;
        for (int order = 0; order < ORDERS; order++)
            far[order] += seen * sizes[order] * sizes[order];
    }
}

/* Writes near[order][probe]. */
static bldtt_status weigh_target(const struct machine *machine, const struct geometry *geometry,
                                 const struct kernel *kernel, const struct levels *levels,
                                 size_t probe, double *values, double *near, double far[ORDERS])
{
    struct neighbourhood around = {.count = WEIGHED_NEIGHBOURS};
    TRY(sample_neighbours(machine, geometry, kernel, (probe + 0.5) / WEIGHED_TARGETS, &around,
                          values));
    add_far_squares(geometry->sources, around.leaf, levels, far);
    if (!around.inside)
        return BLDTT_OK;
    for (int r = 0; r < kernel->results; r++) {
        for (int s = 0; s < kernel->strengths; s++) {
            const int order = result_order(kernel, r) + strength_order(kernel, s);
            near[order * WEIGHED_TARGETS + probe] += sum_of_squares(values, around.count);
            values += around.count;
        }
    }
    return BLDTT_OK;
}

bldtt_status near_field_weigh(const struct machine *machine, const struct geometry *geometry,
                              const struct kernel *kernel, const struct levels *levels,
                              struct field_squares *squares)
{
    *squares = (struct field_squares){0};
    if (geometry->sources->point_count == 0 || geometry->targets->point_count == 0)
        return BLDTT_OK;
    double *values = memory_new((size_t)kernel->results * kernel->strengths * WEIGHED_NEIGHBOURS,
                                sizeof *values);
    if (!values)
        return FAIL_MEMORY("sampling the kernel");
    double near[ORDERS * WEIGHED_TARGETS] = {0};
    bldtt_status status = BLDTT_OK;
    for (size_t probe = 0; probe < WEIGHED_TARGETS && status == BLDTT_OK; probe++)
        status = weigh_target(machine, geometry, kernel, levels, probe, values, near, squares->far);
    memory_free(values);

    /* Without the largest, which may be a rare close pair. */
    for (int order = 0; order < ORDERS; order++) {
        qsort(near + order * WEIGHED_TARGETS, WEIGHED_TARGETS, sizeof *near, ascending);
        for (int probe = 0; probe < WEIGHED_TARGETS - 1; probe++)
            squares->near[order] += near[order * WEIGHED_TARGETS + probe];
    }
    return status;
}
