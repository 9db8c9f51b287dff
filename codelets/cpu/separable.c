/* The `cc` of the fast Gauss transform: sum along x, then y, then z.
 *
 * Neighbouring targets need the same partial sums. They are made on demand and kept in small
 * direct-mapped caches, so empty cells cost nothing and no task stores an intermediate block. */
#include "far.h"
#include "rotate.h"

#include "kernels/table.h"

#define SEPARABLE_FUNCTION static inline
#include "kernels/separable.h"

#include <stdlib.h>

enum {
    SORTED = 512,    /* targets that are sorted together */
    NEARBY = 1 << 20 /* cells from the origin, within which positions are exact integers */
};

struct target {
    const struct box *box;
    const struct group *group;
};

/* What a cached grid holds: a sum along x for the sources at (y, z), or a sum along x and y for the
 * targets at y and the sources at z. */
struct tag {
    uint64_t epoch;
    int y, z;
    bool empty;
};

struct workspace {
    real matrices[FACTOR_KINDS][SEPARABLE_SPAN][MAX_SIDE * MATRIX_STRIDE];
    struct target targets[SORTED];
    struct tag row_tags[SEPARABLE_SPAN * SEPARABLE_WINDOW(MAX_SEPARABLE_REACH)];
    struct tag plane_tags[SEPARABLE_SPAN];
    /* Of the current target, by the source's cell minus the target's plus the reach. */
    const real *sources[SEPARABLE_SPAN][SEPARABLE_SPAN][SEPARABLE_SPAN];
    vector grids[];
};
_Static_assert(sizeof(struct workspace) <= 2 * (size_t)FAR_FIXED_SCRATCH, "scratch is too small");

/* One product of three factors, for one right-hand side. */
struct sweep {
    struct workspace *work;
    int reach, span, window;
    struct turn_shape shape;
    size_t stride; /* of the cached grids */
    real *rows, *planes, *total;
    int kinds[3];
    uint64_t epoch; /* changes whenever the caches go stale */
    int y, z;       /* of the current target, from the origin and kept positive */
};

static double cells_between(const struct box *from, const struct box *to, int axis)
{
    return ((to->center[axis] - from->center[axis]) +
            (to->center_low[axis] - from->center_low[axis])) /
           (2 * from->half[axis]);
}

static int by_position(const void *a, const void *b)
{
    const struct box *left = ((const struct target *)a)->box;
    const struct box *right = ((const struct target *)b)->box;
    for (int axis = 0; axis < 3; axis++) {
        const double cells = cells_between(right, left, axis);
        if (fabs(cells) > 0.5)
            return cells > 0 ? 1 : -1;
    }
    return 0;
}

static void build_matrices(const struct sweep *sweep, const struct kernel *kernel, int degree,
                           double half)
{
    double nodes[MAX_SIDE];
    for (int k = 0; k <= degree; k++)
        nodes[k] = chebyshev_node(degree, k);
    const int step =
        kernel->formula == FORMULA_gaussian_r2 ? FACTOR_SQUARED : FACTOR_DIFFERENTIATED;
    for (int kind = 0; kind < (kernel->order + 1) * FACTOR_DIFFERENTIATED; kind += step)
        for (int place = 0; place < sweep->span; place++) {
            real *matrix = sweep->work->matrices[kind][place];
            memset(matrix, 0, sizeof *matrix * MATRIX_STRIDE * (degree + 1));
            for (int from = 0; from <= degree; from++)
                for (int to = 0; to <= degree; to++)
                    matrix[from * MATRIX_STRIDE + to] = (real)factor_value(
                        kind, kernel->parameters[0],
                        half * (nodes[to] - nodes[from] + 2 * (sweep->reach - place)),
                        REAL_BYTES == 4);
        }
}

/* Returns false, and leaves `out` alone, if there are no grids. */
static bool sum_along(const struct sweep *sweep, int axis, const real *const *grids, real *out)
{
    struct turn turns[SEPARABLE_SPAN];
    int count = 0;
    for (int place = 0; place < sweep->span; place++)
        if (grids[place])
            turns[count++] =
                (struct turn){grids[place], sweep->work->matrices[sweep->kinds[axis]][place]};
    if (count)
        rotate(out, sweep->shape, turns, count);
    return count;
}

/* Whether the tag had to change, in which case the caller fills its grid. */
static bool claim(struct tag *tag, uint64_t epoch, int y, int z)
{
    if (tag->epoch == epoch && tag->y == y && tag->z == z)
        return false;
    *tag = (struct tag){epoch, y, z, false};
    return true;
}

static const real *row_sum(const struct sweep *sweep, int y_place, int z_place)
{
    const int y = sweep->y + y_place, z = sweep->z + z_place;
    const int slot = y % sweep->span * sweep->window + z % sweep->window;
    struct tag *tag = &sweep->work->row_tags[slot];
    real *grid = sweep->rows + slot * sweep->stride;
    if (claim(tag, sweep->epoch, y, z))
        tag->empty = !sum_along(sweep, 0, sweep->work->sources[z_place][y_place], grid);
    return tag->empty ? NULL : grid;
}

static const real *plane_sum(const struct sweep *sweep, int z_place)
{
    const int z = sweep->z + z_place, slot = z % sweep->span;
    struct tag *tag = &sweep->work->plane_tags[slot];
    real *grid = sweep->planes + slot * sweep->stride;
    if (claim(tag, sweep->epoch, sweep->y, z)) {
        const real *rows[SEPARABLE_SPAN];
        for (int place = 0; place < sweep->span; place++)
            rows[place] = row_sum(sweep, place, z_place);
        tag->empty = !sum_along(sweep, 1, rows, grid);
    }
    return tag->empty ? NULL : grid;
}

static void find_sources(const struct sweep *sweep, const struct operands *operands,
                         const struct target *target, size_t rhs)
{
    const size_t rhs_count = operands->numerics->right_hand_sides;
    memset(sweep->work->sources, 0, sizeof sweep->work->sources);
    for (uint32_t s = target->group->begin; s < target->group->end; s++) {
        const struct span *span = &list_spans(operands->list)[s];
        const struct block_view *block = &operands->sources[span->block];
        for (size_t slot = span->first; slot < span->first + span->count; slot++) {
            const struct box *box = (const struct box *)block->geometry + slot;
            long place[3];
            for (int axis = 0; axis < 3; axis++)
                place[axis] = lrint(cells_between(target->box, box, axis)) + sweep->reach;
            sweep->work->sources[place[2]][place[1]][place[0]] =
                (const real *)block->values + (slot * rhs_count + rhs) * grid_stride(block->degree);
        }
    }
}

static void run_sweep(struct sweep *sweep, const struct operands *operands, size_t count,
                      size_t rhs, int result)
{
    const struct numerics *numerics = operands->numerics;
    const int degree = operands->target.degree;
    const struct box *origin = NULL;
    for (size_t t = 0; t < count; t++) {
        const struct target *target = &sweep->work->targets[t];
        if (!origin || cells_between(origin, target->box, 0) > 0.5 ||
            fabs(cells_between(origin, target->box, 1)) > NEARBY ||
            fabs(cells_between(origin, target->box, 2)) > NEARBY) {
            origin = target->box;
            sweep->epoch++;
        }
        sweep->y = NEARBY + (int)lrint(cells_between(origin, target->box, 1));
        sweep->z = NEARBY + (int)lrint(cells_between(origin, target->box, 2));
        find_sources(sweep, operands, target, rhs);

        const real *planes[SEPARABLE_SPAN];
        for (int place = 0; place < sweep->span; place++)
            planes[place] = plane_sum(sweep, place);
        const size_t grid = ((size_t)target->group->first * numerics->right_hand_sides + rhs) *
                                numerics->kernel.results +
                            result;
        if (sum_along(sweep, 2, planes, sweep->total))
            add_grid((real *)operands->target.values + grid * grid_stride(degree), sweep->total,
                     grid_points(degree));
    }
}

static struct sweep start_sweep(const struct operands *operands)
{
    const int reach = operands->numerics->separable_reach;
    const size_t side = (size_t)operands->target.degree + 1;
    struct sweep sweep = {.work = operands->scratch,
                          .reach = reach,
                          .span = 2 * reach + 1,
                          .window = SEPARABLE_WINDOW(reach),
                          .shape = {side, side * side, side, MATRIX_STRIDE},
                          .stride = grid_stride(operands->target.degree) + LAYOUT_ALIGNMENT};
    sweep.rows = (real *)sweep.work->grids;
    sweep.planes = sweep.rows + sweep.stride * sweep.span * sweep.window;
    sweep.total = sweep.planes + sweep.stride * sweep.span;
    memset(sweep.work->row_tags, 0, sizeof sweep.work->row_tags);
    memset(sweep.work->plane_tags, 0, sizeof sweep.work->plane_tags);
    return sweep;
}

void VARIANT(cc_separable)(const struct operands *operands)
{
    const struct pair_list *list = operands->list;
    const struct kernel *kernel = &operands->numerics->kernel;
    const struct box *boxes = operands->target.geometry;
    const bool squared = kernel->formula == FORMULA_gaussian_r2;
    struct sweep sweep = start_sweep(operands);
    build_matrices(&sweep, kernel, operands->target.degree, boxes[0].half[0]);

    for (size_t first = 0; first < list->group_count; first += SORTED) {
        const size_t count = smaller(list->group_count - first, SORTED);
        for (size_t t = 0; t < count; t++) {
            const struct group *group = &list_groups(list)[first + t];
            sweep.work->targets[t] = (struct target){boxes + group->first, group};
        }
        qsort(sweep.work->targets, count, sizeof(struct target), by_position);
        for (int result = 0; result < kernel->results; result++)
            for (int product = 0; product < separable_products(squared); product++) {
                for (int axis = 0; axis < 3; axis++)
                    sweep.kinds[axis] = factor_kind(squared, result, product, axis);
                for (int rhs = 0; rhs < operands->numerics->right_hand_sides; rhs++)
                    run_sweep(&sweep, operands, count, rhs, result);
            }
    }
}
