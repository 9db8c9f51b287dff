/* The fast Gauss transform: cells sized by the kernel's width, which is the square root of delta;
 * their degrees; and which of them are crowded enough to use proxies. */
#include "methods/fgt.h"

#include "base/memory.h"
#include "kernels/table.h"
#include "methods/method.h"
#include "tree/lattice.h"
#include "tuning/costs.h"
#include "tuning/tree_sizes.h"

#define SEPARABLE_FUNCTION static inline
#include "kernels/separable.h"

#include <float.h>

enum {
    SPARSE_OCCUPANCY = 32, /* for a leaf that is wider than the kernel, and so sums directly */
    CROWD_LEAF = 1024,     /* beyond this, children of a lower degree repay their merging */
    CROWD_BLOCK = 128      /* cells: enough to share most partial sums */
};

/* Interpolation cannot do better, and the kernel underflows beyond exp(-750). */
static const double finest_error = 1e-16, deepest_decay = 750;

struct design {
    double width;
    int order;    /* of the polynomial before the exponential */
    double error; /* allowed, relative to the kernel's peak; 0 if proxies cannot serve */
    double side;  /* of a cell: side factor 2^e */
    int side_factor, reach;
};

static const char *refusal(const struct request *request)
{
    if (request->kernel.formula != FORMULA_gaussian &&
        request->kernel.formula != FORMULA_gaussian_r2)
        return "serves only the kernels gaussian and gaussian-r2";
    return request->tolerance > 0 ? NULL : "takes a tolerance, not theta and a degree";
}

/* The relative RMS error of interpolating the kernel in both arguments. A wave of frequency k errs
 * by about 2.3 J_n(k half) on n Chebyshev points, the kernel's power spectrum is k^(2 order)
 * exp(-k^2 / 2), and the six coordinates add in quadrature. */
static double interpolation_error(int degree, double half_widths, int order)
{
    double error = 0, power = 0;
    for (int step = 0; step < 24; step++) {
        const double k = 0.25 + 0.5 * step, weight = pow(k, 2 * order) * exp(-k * k / 2);
        const double wave_error = 2.3 * jn(degree + 1, k * half_widths);
        error += weight * wave_error * wave_error;
        power += weight;
    }
    return sqrt(6 * error / power);
}

/* The lowest that serves, searching down from `highest`. However wide the kernel, r^2 needs 2. */
static int degree_for(const struct design *design, double side, double error, int highest)
{
    int degree = highest;
    while (degree > (design->order < 2 ? 1 : 2) &&
           interpolation_error(degree - 1, side / (2 * design->width), design->order) <= error)
        degree--;
    return degree;
}

/* The least side of the lattice's form that is at least `side`. */
static void set_side(struct design *design, double side)
{
    const int exponent = ilogb(side / MIN_SIDE_FACTOR);
    const int side_factor = (int)ceil(ldexp(side, -exponent));
    design->side = ldexp(side_factor, exponent);
    design->side_factor = side_factor > MAX_SIDE_FACTOR ? MIN_SIDE_FACTOR : side_factor;
}

/* Few large cells of a high degree cost less, and take less memory, than many small ones. */
static struct design design_for(const struct tuning *tuning)
{
    const struct request *request = tuning->request;
    const struct kernel *kernel = tuning->kernel;
    const struct point_sets *points = tuning->points;
    const bool squared = kernel->formula == FORMULA_gaussian_r2;
    struct design design = {.width = fmin(fmax(sqrt(kernel->parameters[0]), 1e-170), 1e170),
                            .order = 2 * squared + kernel->order};

    /* Results are far below the kernel's peak if the targets keep away from the sources, or if the
     * kernel vanishes at 0 and is wider than the clouds. */
    const double gap =
        bounds_distance(&points->sources.bounds, &points->targets.bounds) / design.width;
    const double decay = fmin(pow(gap + fmin(gap, 1) / 2, 2), deepest_decay);
    const double spread = fmin(1, 0.4 * bounds_longest_side(&points->bounds) / design.width);
    /* Sources within a few widths act as a few sums, any of which may cancel by chance. */
    const double luck = bounds_longest_side(&points->sources.bounds) < 6 * design.width ? 0.1 : 1;
    const double error =
        request->tolerance * luck * exp(-decay) * pow(spread, squared ? 2 : kernel->order > 0);
    design.error = decay > 4 && error < 10 * finest_error ? 0 : fmax(error, DBL_MIN);

    const double exponent = decay - log(request->tolerance);
    const double range = sqrt(exponent + design.order * log(exponent) / 2) * design.width;
    for (design.reach = 1;; design.reach++) {
        set_side(&design, range / design.reach);
        if (design.error == 0 || design.reach == MAX_SEPARABLE_REACH ||
            interpolation_error(BLDTT_MAX_DEGREE, design.side / (2 * design.width), design.order) <=
                0.4 * request->tolerance * exp(-decay))
            return design;
    }
}

/* The level of the design's cells, or the root's if that is smaller still. */
static int level_of(const struct design *design, const struct box *root)
{
    const int level = ilogb(lattice_side(root, 0)) - ilogb(design->side);
    return level > 0 ? level : 0;
}

/* Multiply-adds of the `cc` of one cell: three passes over its neighbours along an axis, and about
 * as much again for partial sums that two tasks both need and for idle lanes. */
static double cell_work(const struct design *design, const struct kernel *kernel, int degree)
{
    const int products = separable_products(kernel->formula == FORMULA_gaussian_r2);
    return 2.2 * 3 * (2 * design->reach + 1) * (degree + 1) * grid_points(degree) * products *
           kernel->results;
}

/* The occupancy at which a cell's direct sums take as many multiply-adds' time as its proxies, if
 * the other cloud is `ratio` times as dense. Mutual pairs and the cloud's edges spare a part of the
 * neighbours. */
static double break_even(const struct tuning *tuning, const struct design *design, int degree,
                         double ratio)
{
    const struct kernel *kernel = tuning->kernel;
    const double pair = kernel->cost / costs.separable;
    const double direct = 0.6 * offset_rows(design->reach) * pair / 2 * ratio;
    const double interpolation = grid_points(degree) * (1 + ratio) * (1 + kernel->results) / 2;
    const double cell = cell_work(design, kernel, degree);
    return (interpolation + sqrt(interpolation * interpolation + 4 * direct * cell)) / (2 * direct);
}

static bldtt_status size_trees(const struct tuning *tuning, struct tree_sizing *sizing)
{
    const struct design design = design_for(tuning);
    *sizing = sizing_by_occupancy(tuning, SPARSE_OCCUPANCY);
    sizing->side_factor = design.side_factor;
    if (design.error == 0)
        return BLDTT_OK;
    const struct box root = lattice_root(&tuning->points->bounds, design.side_factor);
    sizing->sources.fine_level = sizing->targets.fine_level = level_of(&design, &root);
    sizing->sources.fine_leaf = sizing->targets.fine_leaf = CROWD_LEAF;
    sizing->sources.block_clusters = sizing->targets.block_clusters = CROWD_BLOCK;
    return BLDTT_OK;
}

/* Proxies are stored a block at a time, so a block's cells are all crowded or none is. The mean
 * bounds the memory for a particle; the mean that a particle sees is what direct sums cost. */
static void mark_crowded_blocks(struct tree *tree, int level, double occupancy)
{
    for (size_t b = 0; b < tree->proxy_block_count; b++) {
        const struct proxy_block *block = &tree->proxy_blocks[b];
        struct cluster *cells = tree->clusters + block->first;
        if (block->level != level)
            continue;
        double particles = 0, pairs = 0;
        for (size_t c = 0; c < block->count; c++) {
            particles += cells[c].count;
            pairs += (double)cells[c].count * cells[c].count;
        }
        for (size_t c = 0; c < block->count; c++)
            cells[c].marked =
                pairs / particles >= occupancy && particles / block->count >= occupancy / 4;
    }
}

static void choose_numerics(const struct request *request, const struct design *design,
                            struct numerics *numerics)
{
    numerics->separable_reach = design->reach;
    if (request->double_only)
        return;
    if (design->error >= FINEST_IN_SINGLE && design->width > 1e-9 && design->width < 1e6) {
        numerics->pairs = design->error >= 4e-4 ? PAIRS_SINGLE_COARSE : PAIRS_SINGLE;
        numerics->single_proxies = true;
        /* Rounding moves a coordinate by up to 2^-24 of the half extent. */
        numerics->close_share = 1.5 * 0x1p-24 * (1 + design->order) / design->error;
    } else if (request->tolerance >= 4e-8) {
        numerics->pairs = PAIRS_DOUBLE_COARSE;
    }
}

static bldtt_status choose_levels(const struct tuning *tuning, struct geometry *geometry,
                                  struct levels *levels)
{
    const struct design design = design_for(tuning);
    const int level = level_of(&design, &geometry->root);
    const int top_degree = degree_for(&design, lattice_side(&geometry->root, level),
                                      0.4 * design.error, BLDTT_MAX_DEGREE);
    for (int l = 0, degree = top_degree; l < levels->count; l++) {
        if (l > level)
            degree =
                degree_for(&design, lattice_side(&geometry->root, l), 0.15 * design.error, degree);
        levels->rules[l].degree = degree;
    }
    choose_numerics(tuning->request, &design, &levels->numerics);
    if (design.error > 0) {
        const double ratio = fmin(
            fmax((double)tuning->points->target_total / tuning->points->source_total, 0.06), 16);
        mark_crowded_blocks(&geometry->source_tree, level,
                            break_even(tuning, &design, top_degree, ratio));
        mark_crowded_blocks(&geometry->target_tree, level,
                            break_even(tuning, &design, top_degree, 1 / ratio));
    }

    struct gauss_rule *rule = levels->details = memory_new(1, sizeof *rule);
    if (!rule)
        return FAIL_MEMORY("the levels");
    const double cell = cell_work(&design, tuning->kernel, top_degree) * costs.separable;
    /* Gaps between cells are multiples of the side, so the range is safe from rounding. */
    *rule = (struct gauss_rule){level, (design.reach - 0.5) * design.side, grid_points(top_degree),
                                cell / offset_rows(design.reach)};
    return BLDTT_OK;
}

const struct method method_fgt = {BLDTT_METHOD_FGT,
                                  "fgt",
                                  SHAPE_LATTICE,
                                  &traversal_gauss,
                                  .sized_by_kernel = true,
                                  .refusal = refusal,
                                  .is_best = method_always,
                                  .size_trees = size_trees,
                                  .choose_levels = choose_levels};
