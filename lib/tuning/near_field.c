#include "tuning/near_field.h"

#include "base/error.h"
#include "base/memory.h"

#include <math.h>
#include <stdlib.h>

enum { PROBES = 31, OWN_NEIGHBOURS = 64, NEIGHBOURS = 128 };

/* A target, and sources near it of which each stands for `weight` of them. */
struct probe {
    const struct tree *sources;
    double target[3], radius;
    const struct cluster *leaf; /* the nearest */
    size_t count;
    double displacement[NEIGHBOURS][3], weight[NEIGHBOURS];
    double far[ORDERS]; /* squared, of all levels */
};

static uint32_t smaller(uint32_t a, uint32_t b)
{
    return a < b ? a : b;
}

/* From the centre, along the axis where that is farthest. */
static double distance_from(const struct box *box, const double position[3])
{
    double distance = 0;
    for (int axis = 0; axis < 3; axis++) {
        const double along = fabs((position[axis] - box->center[axis]) - box->center_low[axis]);
        distance = along > distance ? along : distance;
    }
    return distance;
}

/* From the cell of the same level that holds the position. */
static bool separated(const struct box *cell, const double position[3])
{
    return distance_from(cell, position) > 3 * cell->half[0];
}

static const struct cluster *nearby_leaf(const struct tree *tree, const double position[3])
{
    const struct cluster *cluster = tree->clusters;
    while (cluster->children) {
        uint32_t best = cluster->first_child;
        for (uint32_t c = best + 1; c < cluster->first_child + cluster->children; c++)
            if (distance_from(&tree->boxes[c], position) <
                distance_from(&tree->boxes[best], position))
                best = c;
        cluster = &tree->clusters[best];
    }
    return cluster;
}

static void add_neighbour(struct probe *probe, uint32_t particle, double weight)
{
    double source[3];
    tree_particle_position(probe->sources, particle, source);
    for (int axis = 0; axis < 3; axis++)
        probe->displacement[probe->count][axis] = probe->target[axis] - source[axis];
    /* A softened pair gives less than the kernel's samples would say. */
    const double *d = probe->displacement[probe->count];
    const double radius = fmax(probe->radius, tree_particle_radius(probe->sources, particle));
    probe->weight[probe->count++] =
        d[0] * d[0] + d[1] * d[1] + d[2] * d[2] < radius * radius ? 0 : weight;
}

/* Takes one of the targets spread over the tree's order, with sources of the nearest leaf. */
static void place_probe(const struct geometry *geometry, size_t number, struct probe *probe)
{
    const uint32_t index = geometry->targets->clusters[0].count * (number + 0.5) / PROBES;
    *probe = (struct probe){.sources = geometry->sources,
                            .radius = tree_particle_radius(geometry->targets, index)};
    tree_particle_position(geometry->targets, index, probe->target);
    const struct cluster *leaf = probe->leaf = nearby_leaf(geometry->sources, probe->target);
    const uint32_t count = smaller(OWN_NEIGHBOURS, leaf->count);

    /* Where a narrow kernel is finite at 0, a target's own term may be all that it gets. */
    uint32_t first = leaf->first;
    if (geometry->points.targets_are_sources && index >= first + count / 2 &&
        index < first + leaf->count)
        first = smaller(index - count / 2, first + leaf->count - count);
    for (uint32_t i = 0; i < count; i++)
        add_neighbour(probe, first + i, 1);
}

/* Writes squares[entry]; 0, which claims nothing, where that is not finite. */
static bldtt_status sum_squares(const struct machine *machine, const struct kernel *kernel,
                                const struct probe *probe, double *squares)
{
    const size_t entries = (size_t)kernel->results * kernel->strengths, count = probe->count;
    double *displacements = memory_new((3 + entries) * NEIGHBOURS, sizeof *displacements);
    if (!displacements)
        return FAIL_MEMORY("sampling the kernel");
    double *values = displacements + 3 * count;
    for (size_t i = 0; i < 3 * count; i++)
        displacements[i] = probe->displacement[i % count][i / count];
    const bldtt_status status =
        count > 0 ? machine->loops->sample(kernel, count, displacements, values) : BLDTT_OK;
    for (size_t entry = 0; entry < entries && status == BLDTT_OK; entry++, values += count) {
        double sum = 0;
        for (size_t i = 0; i < count; i++)
            sum += probe->weight[i] * values[i] * values[i];
        squares[entry] = isfinite(sum) ? sum : 0;
    }
    memory_free(displacements);
    return status;
}

static int ascending(const void *a, const void *b)
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

static double median(double values[PROBES])
{
    qsort(values, PROBES, sizeof *values, ascending);
    return values[PROBES / 2];
}

enum { MAX_ENTRIES = MAX_COMPONENTS * MAX_COMPONENTS };

bldtt_status near_field_size(const struct machine *machine, const struct geometry *geometry,
                             const struct kernel *kernel, double *sizes)
{
    const size_t entries = (size_t)kernel->results * kernel->strengths;
    double(*probed)[PROBES] = memory_new(entries, sizeof *probed);
    bldtt_status status = probed ? BLDTT_OK : FAIL_MEMORY("sampling the kernel");
    for (size_t number = 0; number < PROBES && status == BLDTT_OK; number++) {
        struct probe probe;
        double squares[MAX_ENTRIES] = {0};
        place_probe(geometry, number, &probe);
        status = sum_squares(machine, kernel, &probe, squares);
        for (size_t entry = 0; entry < entries && status == BLDTT_OK; entry++)
            probed[entry][number] = squares[entry];
    }
    for (size_t entry = 0; entry < entries && status == BLDTT_OK; entry++)
        sizes[entry] = sqrt(median(probed[entry]));
    memory_free(probed);
    return status;
}

/* Adds the cells that are separated from the target's to the far field of their levels, and a
 * source of each other leaf to its neighbours. */
static void look_around(struct probe *probe, const struct levels *levels, uint32_t index,
                        double (*far)[ORDERS])
{
    const struct cluster *cell = &probe->sources->clusters[index];
    const struct box *box = &probe->sources->boxes[index];
    if (separated(box, probe->target)) {
        const double *sizes = levels->items[cell->level].fit.sizes;
        for (int order = 0; order < ORDERS; order++) {
            const double square = cell->points * sizes[order] * sizes[order];
            far[cell->level][order] += square;
            probe->far[order] += square;
        }
    } else if (!cell->children && cell != probe->leaf && probe->count < NEIGHBOURS) {
        add_neighbour(probe, cell->first + cell->count / 2, cell->points);
    } else {
        for (uint32_t c = cell->first_child; c < cell->first_child + cell->children; c++)
            look_around(probe, levels, c, far);
    }
}

/* The median of near over far, with each probe counting as its far field does. */
static double typical_ratio(const double near[PROBES], const double far[PROBES])
{
    double typical = 0;
    for (int candidate = 0; candidate < PROBES; candidate++) {
        const double ratio = far[candidate] > 0 ? near[candidate] / far[candidate] : 0;
        double balance = 0;
        for (int other = 0; other < PROBES; other++)
            balance +=
                other == candidate || near[other] >= ratio * far[other] ? far[other] : -far[other];
        typical = balance > 0 ? fmax(typical, ratio) : typical;
    }
    return typical;
}

static bldtt_status weigh_probes(const struct machine *machine, const struct geometry *geometry,
                                 const struct kernel *kernel, const struct levels *levels,
                                 struct field_squares *squares)
{
    double near[ORDERS][PROBES] = {{0}}, far[ORDERS][PROBES];
    for (size_t number = 0; number < PROBES; number++) {
        struct probe probe;
        double entries[MAX_ENTRIES] = {0};
        place_probe(geometry, number, &probe);
        const struct box *box = &probe.sources->boxes[probe.leaf - probe.sources->clusters];
        if (separated(box, probe.target))
            probe.count = 0; /* a target outside the cloud has no neighbours */
        look_around(&probe, levels, 0, squares->far);
        for (int order = 0; order < ORDERS; order++)
            far[order][number] = probe.far[order];
        TRY(sum_squares(machine, kernel, &probe, entries));
        for (int r = 0; r < kernel->results; r++)
            for (int s = 0; s < kernel->strengths; s++)
                near[kernel->result[r].order + kernel->strength[s].order][number] +=
                    entries[r * kernel->strengths + s];
    }

    /* Ranks count by their targets. */
    const double targets = geometry->targets->point_count;
    for (int order = 0; order < ORDERS; order++) {
        const double ratio = typical_ratio(near[order], far[order]);
        for (int l = 0; l < levels->count; l++) {
            squares->far[l][order] *= targets / PROBES;
            squares->near[order] += ratio * squares->far[l][order];
        }
    }
    return BLDTT_OK;
}

bldtt_status field_weigh(const struct machine *machine, const struct geometry *geometry,
                         const struct kernel *kernel, const struct levels *levels,
                         struct field_squares *squares)
{
    *squares =
        (struct field_squares){.far = memory_new_zeroed(levels->count, sizeof *squares->far)};
    if (!squares->far)
        return FAIL_MEMORY("sampling the kernel");
    for (int entry = 0; entry < kernel->results * kernel->strengths; entry++) {
        const int order = kernel->result[entry % kernel->results].order +
                          kernel->strength[entry / kernel->results].order;
        squares->orders = order >= squares->orders ? order + 1 : squares->orders;
    }
    if (geometry->sources->point_count > 0 && geometry->targets->point_count > 0)
        TRY(weigh_probes(machine, geometry, kernel, levels, squares));
    TRY(comm_reduce(machine->comm, REDUCE_SUM, squares->near, ORDERS));
    return comm_reduce(machine->comm, REDUCE_SUM, squares->far, (size_t)ORDERS * levels->count);
}
