#include "tuning/tree_sizes.h"

#include "device/launch.h"
#include "tuning/costs.h"
#include "tuning/levels.h"

static double clamp(double value, double low, double high)
{
    return fmin(fmax(value, low), high);
}

/* A leaf of n particles meets 27 n^2 pairs, mutually, and 189 cells. */
bldtt_status best_occupancy(const struct tuning *tuning, double *occupancy)
{
    const struct point_sets *points = tuning->points;
    const struct cell *cell = &tuning->request->cell;
    const double extent = cell->periods ? cell_longest(cell) / point_sets_unit(points)
                                        : bounds_longest_side(&points->bounds);
    const double tolerance = tuning->request->tolerance;
    const double count = fmax(points->source_total, points->target_total);
    const double leaf_side = fmin(extent * cbrt(100.0 / count), extent / 2);
    struct level typical = {.request = {tuning->copied, leaf_side, 3, tolerance, NULL, 0}};
    TRY(level_fit(tuning->machine, &typical));
    if (typical.fit.degree == 0 || typical.fit.negligible) /* nothing to go by; take Coulomb's */
        typical.fit.pair_work = 3 * pow(-log10(tolerance), 4);

    const double far = far_field_share(tuning) * 189 * translation_in_pairs(tuning, &typical.fit);
    *occupancy = clamp(sqrt(far / (27 * 0.5)), 16, 1024);
    return BLDTT_OK;
}

/* The cut decides the order of the sums, so a deterministic plan must not let the workers change
 * it. It is cut for as many as it can be with no loss to a few. */
static double workers_to_cut_for(const struct tuning *tuning, size_t count, double points_each)
{
    const struct machine *machine = tuning->machine;
    const int *workers = machine->runtime->workers;
    if (tuning->request->deterministic)
        return clamp(count / (points_each * machine->comm->size), 8, 128);
    return fmax(workers[WORKER_CPU], workers[WORKER_CUDA] + workers[WORKER_OPENCL]);
}

/* A thread block takes a leaf, or as many of its particles as it has threads. In the far field it
 * takes about a fifth of the coefficients of its families, or of the proxies of a fitted cluster.
 */
static void grow_to_fill_devices(const struct runtime *runtime, enum tree_shape shape, double count,
                                 struct tree_sizes *sizes)
{
    const double wanted = runtime->thread_blocks;
    const double leaf = shape == SHAPE_FLAT ? THREADS : sizes->leaf / 2.0;
    sizes->block_particles = fmax(sizes->block_particles, wanted * fmin(leaf, THREADS));

    const double each = sizes->block_step        ? MIRRORS * FAMILY_COLUMNS / 5.0
                        : shape == SHAPE_LATTICE ? TRANSLATE_COLUMNS
                                                 : 1 / 5.0;
    const double fewest = wanted * each;
    if (fewest > sizes->block_clusters) {
        sizes->block_clusters = 2 * fewest;
        sizes->proxy_blocks = fmin(sizes->proxy_blocks, count / leaf / fewest);
    }
}

/* Tasks should be several for each worker, yet few enough that one thread can submit them. */
static struct tree_sizes size_blocks(const struct tuning *tuning, enum tree_shape shape,
                                     size_t count, double leaf, double cluster_bytes)
{
    const struct machine *machine = tuning->machine;
    const struct runtime *runtime = machine->runtime;
    const double workers = workers_to_cut_for(tuning, count, 16000);
    const double blocks = fmax(fmin(16 * workers, 64), 3 * workers);
    const double most = shape == SHAPE_LATTICE ? 65536 : 4096;
    const double particles =
        clamp(count / (blocks * machine->comm->size), shape == SHAPE_FLAT ? 64 : 1024, most);

    /* Families should fill the tiles of one product, with room for some that are not whole. Pairs
     * revisit their targets, and about three times as many sources, for every offset: those should
     * stay in the second-level cache. */
    const bool families = shape == SHAPE_LATTICE && tuning->kernel->mirrored;
    const double clusters = families ? MIRRORS * (FAMILIES_AT_ONCE - FAMILY_TILE)
                            : shape == SHAPE_LATTICE
                                ? clamp(runtime->l2_bytes / (4 * cluster_bytes), 192, 1024)
                                : 8;
    struct tree_sizes sizes = {.leaf = leaf,
                               .block_particles = particles,
                               .block_clusters = clusters,
                               .block_step = families ? MIRRORS * FAMILY_TILE : 0,
                               .proxy_blocks = 2 * workers_to_cut_for(tuning, count, 80000),
                               .smallest_side = smallest_side(2)};
    grow_to_fill_devices(runtime, shape, (double)count / machine->comm->size, &sizes);
    if (shape == SHAPE_FLAT)
        sizes.leaf = sizes.block_particles;
    return sizes;
}

static struct tree_sizing sizing_of(const struct tuning *tuning, enum tree_shape shape, double leaf,
                                    double imbalance, double occupancy)
{
    const struct point_sets *points = tuning->points;
    const double cluster_bytes = 6 * occupancy; /* compressed; both grow alike with the digits */
    return (struct tree_sizing){.shape = shape,
                                .sources = size_blocks(tuning, shape, points->source_total,
                                                       leaf / imbalance, cluster_bytes),
                                .targets = size_blocks(tuning, shape, points->target_total,
                                                       leaf * imbalance, cluster_bytes),
                                .tolerance = tuning->request->tolerance,
                                .occupancy = occupancy * fmax(imbalance, 1 / imbalance),
                                .distribution = tuning->request->distribution};
}

struct tree_sizing sizing_by_leaf(const struct tuning *tuning, enum tree_shape shape, double leaf)
{
    return sizing_of(tuning, shape, leaf, 1, 0);
}

/* Occupancies then lie within a factor of sqrt 8 of the best. Only the product of the two trees'
 * matters, and trees of one depth pair best. */
struct tree_sizing sizing_by_occupancy(const struct tuning *tuning, double occupancy)
{
    const double ratio = (double)tuning->points->target_total / tuning->points->source_total;
    return sizing_of(tuning, SHAPE_LATTICE, sqrt(8) * occupancy, clamp(sqrt(ratio), 1.0 / 16, 16),
                     occupancy);
}
