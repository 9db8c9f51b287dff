/* The kernel's width is the square root of delta. */
#include "methods/fgt.h"

#include "kernels/table.h"
#include "tree/lattice.h"

#define SEPARABLE_FUNCTION static inline
#include "kernels/separable.h"

#include <float.h>

enum {
    CROWD_LEAF = 1024, /* beyond this, children of a lower degree repay their merging */
    CROWD_BLOCK = 128  /* cells: enough to share most partial sums */
};

/* Interpolation cannot do better, and the kernel underflows beyond exp(-750). */
static const double finest_error = 1e-16, deepest_decay = 750;

/* Multiply-adds that take as long as a pair of particles does. */
static const double pair_cost = 14;

struct design {
    double width;
    int order;    /* of the polynomial before the exponential */
    double error; /* allowed, relative to the kernel's peak; 0 if proxies cannot serve */
    double side;  /* of a cell: side factor 2^e */
    int side_factor, reach;
};

bool kernel_is_gaussian(const struct kernel *kernel)
{
    return kernel->formula == FORMULA_gaussian || kernel->formula == FORMULA_gaussian_r2;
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

static double gap_between(const struct bounds *a, const struct bounds *b)
{
    double gap = 0;
    for (int axis = 0; axis < 3; axis++)
        gap = hypot(gap, fmax(0, fmax(a->low[axis] - b->high[axis], b->low[axis] - a->high[axis])));
    return gap;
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
static struct design design_for(const struct request *request, const struct kernel *kernel,
                                const struct point_sets *points)
{
    const bool squared = kernel->formula == FORMULA_gaussian_r2;
    struct design design = {.width = fmin(fmax(sqrt(kernel->parameters[0]), 1e-170), 1e170),
                            .order = 2 * squared + kernel->gradient};

    /* Results are far below the kernel's peak if the targets keep away from the sources, or if the
     * kernel vanishes at 0 and is wider than the clouds. */
    const double gap = gap_between(&points->sources.bounds, &points->targets.bounds) / design.width;
    const double decay = fmin(pow(gap + fmin(gap, 1) / 2, 2), deepest_decay);
    const double spread = fmin(1, 0.4 * bounds_longest_side(&points->bounds) / design.width);
    /* Sources within a few widths act as a few sums, any of which may cancel by chance. */
    const double luck = bounds_longest_side(&points->sources.bounds) < 6 * design.width ? 0.1 : 1;
    const double error =
        request->tolerance * luck * exp(-decay) * pow(spread, squared ? 2 : kernel->gradient);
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

static int cell_degree(const struct design *design, const struct box *root)
{
    return degree_for(design, lattice_side(root, level_of(design, root)), 0.4 * design->error,
                      BLDTT_MAX_DEGREE);
}

/* Multiply-adds of the `cc` of one cell: three passes over its neighbours along an axis, and about
 * as much again for partial sums that two tasks both need and for idle lanes. */
static double cell_cost(const struct design *design, const struct kernel *kernel, int degree)
{
    const int products = separable_products(kernel->formula == FORMULA_gaussian_r2);
    return 2.2 * 3 * (2 * design->reach + 1) * (degree + 1) * grid_points(degree) * products *
           kernel->results;
}

/* The occupancy at which a cell's direct sums cost as much as its proxies, if the other cloud is
 * `ratio` times as dense. Mutual pairs and the cloud's edges spare a part of the neighbours. */
static double break_even(const struct design *design, const struct kernel *kernel, int degree,
                         double ratio)
{
    const double direct = 0.6 * offset_rows(design->reach) * pair_cost * kernel->cost / 2 * ratio;
    const double interpolation = grid_points(degree) * (1 + ratio) * (1 + kernel->results) / 2;
    const double cell = cell_cost(design, kernel, degree);
    return (interpolation + sqrt(interpolation * interpolation + 4 * direct * cell)) / (2 * direct);
}

void gauss_size_trees(const struct request *request, const struct kernel *kernel,
                      const struct point_sets *points, struct tree_sizing *sizing)
{
    const struct design design = design_for(request, kernel, points);
    sizing->side_factor = design.side_factor;
    if (design.error == 0)
        return;
    const struct box root = lattice_root(&points->bounds, design.side_factor);
    const int level = level_of(&design, &root), degree = cell_degree(&design, &root);
    const double ratio = fmin(fmax((double)points->target_total / points->source_total, 0.06), 16);
    sizing->sources.crowd =
        (struct crowd){level, CROWD_LEAF, break_even(&design, kernel, degree, ratio)};
    sizing->targets.crowd =
        (struct crowd){level, CROWD_LEAF, break_even(&design, kernel, degree, 1 / ratio)};
    sizing->sources.block_clusters = sizing->targets.block_clusters = CROWD_BLOCK;
}

static struct numerics numerics_for(const struct request *request, const struct kernel *kernel,
                                    const struct design *design)
{
    struct numerics numerics = {.kernel = *kernel,
                                .right_hand_sides = 1,
                                .pairs = PAIRS_DOUBLE,
                                .separable_reach = design->reach};
    if (request->double_only)
        return numerics;
    if (design->error >= 9e-7 && design->width > 1e-9 && design->width < 1e6) {
        numerics.pairs = design->error >= 4e-4 ? PAIRS_SINGLE_COARSE : PAIRS_SINGLE;
        numerics.single_proxies = true;
        /* Rounding moves a coordinate by up to 2^-24 of the half extent. */
        numerics.close_share = 1.5 * 0x1p-24 * (1 + design->order) / design->error;
    } else if (request->tolerance >= 4e-8) {
        numerics.pairs = PAIRS_DOUBLE_COARSE;
    }
    return numerics;
}

void gauss_choose_levels(const struct request *request, const struct kernel *kernel,
                         const struct geometry *geometry, struct levels *levels)
{
    const struct design design = design_for(request, kernel, &geometry->points);
    const int level = level_of(&design, &geometry->root);
    const int top_degree = cell_degree(&design, &geometry->root);
    for (int l = 0, degree = top_degree; l < levels->count; l++) {
        if (l > level)
            degree =
                degree_for(&design, lattice_side(&geometry->root, l), 0.15 * design.error, degree);
        levels->rules[l].degree = degree;
    }
    levels->gauss = (struct gauss_rule){
        .level = level,
        /* Gaps between cells are multiples of the side, so this is safe from rounding. */
        .range = (design.reach - 0.5) * design.side,
        .proxies = grid_points(top_degree),
        .pair_cost =
            cell_cost(&design, kernel, top_degree) / (pair_cost * offset_rows(design.reach))};
    levels->numerics = numerics_for(request, kernel, &design);
}
