/* The cost model. Its unit is one evaluation of the kernel for one pair of particles. */
#include "tuning/tree_sizes.h"

#include "base/error.h"
#include "methods/fgt.h"

#include <math.h>

static double clamp(double value, double low, double high)
{
    return fmin(fmax(value, low), high);
}

double smallest_side(int steepness)
{
    return ldexp(1, -900 / steepness);
}

/* Trees and the error check cost about 128 kernel evaluations a point, and planning some
 * milliseconds however few the points are. */
static bool direct_is_fastest(const struct request *request, double sources, double targets)
{
    const double cost = request->kernel.cost, pairs = sources * targets;
    return fmin(sources, targets) * cost <= 128 || pairs <= 250e3 ||
           pairs * cost * request->evaluations * request->right_hand_sides <= 8e6;
}

/* At theta 0.7, each degree gains a factor of about 5.5 on a smooth kernel. A treecode errs about 4
 * times more than the dual traversal. */
static int fitted_degree(const struct request *request, bool treecode)
{
    const double degree = ceil(log((treecode ? 0.6 : 0.15) / request->tolerance) / log(5.5));
    return (int)clamp(degree + (request->kernel.steepness > 2), 2, BLDTT_MAX_DEGREE);
}

struct strategy strategy_choose(const struct request *request, size_t sources, size_t targets)
{
    const bool tolerance = request->tolerance > 0;
    bldtt_method method = request->method;
    if (method == BLDTT_METHOD_AUTO)
        method = tolerance && direct_is_fastest(request, sources, targets) ? BLDTT_METHOD_DIRECT
                                                                           : BLDTT_METHOD_BLDTT;
    if (request->method == BLDTT_METHOD_AUTO && method != BLDTT_METHOD_DIRECT && tolerance &&
        kernel_is_gaussian(&request->kernel))
        method = BLDTT_METHOD_FGT;
    if (method == BLDTT_METHOD_DIRECT || sources == 0 || targets == 0)
        return (struct strategy){method, TRAVERSAL_DIRECT, SHAPE_FLAT, NAN, 0};
    if (method == BLDTT_METHOD_FGT)
        return (struct strategy){method, TRAVERSAL_GAUSS, SHAPE_LATTICE, NAN, 0};

    const bool treecode = method == BLDTT_METHOD_BLTC || method == BLDTT_METHOD_CP_BLTC;
    /* Only an invariant kernel has operators to share. Any other may be undefined beyond a wall,
     * where fitted boxes do not reach. */
    if (tolerance && !treecode && request->kernel.invariant)
        return (struct strategy){method, TRAVERSAL_LATTICE, SHAPE_LATTICE, NAN, 0};

    return (struct strategy){
        .method = method,
        .traversal = !treecode                     ? TRAVERSAL_BLDTT
                     : method == BLDTT_METHOD_BLTC ? TRAVERSAL_BLTC
                                                   : TRAVERSAL_CP_BLTC,
        .shape = SHAPE_FITTED,
        .theta = tolerance ? 0.7 : request->theta,
        .degree = tolerance ? fitted_degree(request, treecode) : request->degree,
    };
}

double compressed_pair_cost(const struct machine *machine, const struct request *request,
                            const struct level_fit *fit)
{
    /* A GPU is better at pairs than at thin products. Each product has an overhead, and further
     * right-hand sides add little to a pair. */
    const double rate = runtime_has_accelerators(machine->runtime) ? 3 : MULTIPLY_ADDS_A_PAIR;
    const double overhead = 1200;
    const double width = fmin(request->right_hand_sides, MAX_PASS_WIDTH);
    const double pair = request->kernel.cost + 0.15 * request->kernel.results * (width - 1);
    return width * (fit->pair_work + overhead) / (rate * pair);
}

/* Families work mostly in floats at any tolerance, and pairs do not. */
double family_in_pairs(const struct request *request)
{
    return request->tolerance >= FINEST_IN_SINGLE ? 600 : 400;
}

bool families_may_serve(const struct machine *machine, const struct request *request)
{
    return request->kernel.mirrored && !runtime_has_accelerators(machine->runtime);
}

double far_field_share(const struct machine *machine, const struct request *request)
{
    return 0.25 + (families_may_serve(machine, request)
                       ? family_in_pairs(request) / (MIRRORS * 189.0)
                       : 1);
}

/* A leaf of n particles meets 27 n^2 pairs, mutually, and 189 cells. */
static bldtt_status best_occupancy(const struct machine *machine, const struct request *request,
                                   const struct kernel *kernel, double extent, size_t count,
                                   double *occupancy)
{
    const double leaf_side = fmin(extent * cbrt(100.0 / count), extent / 2);
    const struct level_request typical = {kernel, leaf_side, 3, request->tolerance, NULL, 0};
    struct level_fit fit = {0};
    if (leaf_side > smallest_side(kernel->steepness))
        TRY(level_fit_find(machine->cache, machine->loops, &typical, &fit));
    if (fit.degree == 0 || fit.negligible) /* nothing to go by; take Coulomb's */
        fit.pair_work = 3 * pow(-log10(request->tolerance), 4);

    const double far =
        far_field_share(machine, request) * 189 * compressed_pair_cost(machine, request, &fit);
    *occupancy = clamp(sqrt(far / (27 * 0.5)), 16, 1024);
    return BLDTT_OK;
}

/* Tasks should be long beside StarPU's overhead, yet many for each worker. The cut decides the
 * order of the sums, so a deterministic plan must not let the workers change it. */
static struct tree_sizes size_blocks(const struct machine *machine, const struct request *request,
                                     enum tree_shape shape, size_t count, double leaf,
                                     double cluster_bytes)
{
    const struct runtime *runtime = machine->runtime;
    const bool accelerated = runtime_has_accelerators(runtime);
    const double workers = request->deterministic
                               ? 8
                               : runtime->workers[WORKER_CPU] + runtime->workers[WORKER_CUDA] +
                                     runtime->workers[WORKER_OPENCL];
    const double growth = accelerated ? 8 : 1;
    const double most = growth * (shape == SHAPE_LATTICE ? 65536 : 4096);
    const double particles =
        clamp(count / (8 * workers * machine->comm->size), shape == SHAPE_FLAT ? 64 : 1024, most);

    /* Families should fill the tiles of one batch, with room for some that are not whole. Pairs
     * revisit their targets, and about three times as many sources, for every offset: those should
     * stay in the second-level cache. */
    const bool families = shape == SHAPE_LATTICE && families_may_serve(machine, request);
    const double clusters = families ? MIRRORS * (FAMILIES_AT_ONCE - FAMILY_TILE)
                            : shape == SHAPE_LATTICE
                                ? clamp(runtime->l2_bytes / (4 * cluster_bytes), 192, 1024)
                                : 8;
    return (struct tree_sizes){.leaf = shape == SHAPE_FLAT ? particles : leaf,
                               .block_particles = particles,
                               .block_clusters = growth * clusters,
                               .block_step = families ? MIRRORS * FAMILY_TILE : 0,
                               .level_blocks = 2 * workers,
                               .smallest_side = smallest_side(2)};
}

bldtt_status strategy_size_trees(const struct machine *machine, const struct request *request,
                                 const struct strategy *strategy, const struct kernel *kernel,
                                 double extent, size_t sources, size_t targets,
                                 struct tree_sizing *sizing)
{
    double leaf = request->tolerance > 0 ? fmax(2.0 * grid_points(strategy->degree), 256)
                                         : (double)request->leaf_size;
    double imbalance = 1, occupancy = 0;
    if (strategy->shape == SHAPE_LATTICE) {
        occupancy = GAUSS_OCCUPANCY;
        if (strategy->traversal != TRAVERSAL_GAUSS)
            TRY(best_occupancy(machine, request, kernel, extent,
                               sources > targets ? sources : targets, &occupancy));
        /* Occupancies then lie within a factor of sqrt 8 of the best. */
        leaf = sqrt(8) * occupancy;
        /* Only the product of the two occupancies matters, and trees of one depth pair best. */
        imbalance = clamp(sqrt((double)targets / sources), 1.0 / 16, 16);
    }
    const double cluster_bytes = 6 * occupancy; /* compressed; both grow alike with the digits */
    sizing->sources =
        size_blocks(machine, request, strategy->shape, sources, leaf / imbalance, cluster_bytes);
    sizing->targets =
        size_blocks(machine, request, strategy->shape, targets, leaf * imbalance, cluster_bytes);
    sizing->tolerance = request->tolerance;
    sizing->distribution = request->distribution;
    sizing->occupancy = occupancy * fmax(imbalance, 1 / imbalance);
    return BLDTT_OK;
}
