/* Between a parent's grid and a child's, one axis at a time. */
#include "chebyshev.h"
#include "far.h"
#include "rotate.h"

enum { REMEMBERED = 6 }; /* a lattice needs two matrices, and halving a fitted box three more */

/* Along one axis, the child's nodes are at shift + ratio * node in the parent's [-1, 1]. */
struct placement {
    double shift, ratio;
    int parent_degree, child_degree;
};

struct workspace {
    real matrices[REMEMBERED][MAX_SIDE * MATRIX_STRIDE];
    struct placement placements[REMEMBERED];
    unsigned built;
    bool upward;
    struct nodes {
        int degree;
        double at[MAX_SIDE], weights[MAX_SIDE];
    } parent, child;
    vector grids[];
};
_Static_assert(sizeof(struct workspace) <= FAR_FIXED_SCRATCH, "scratch is too small");

struct cluster {
    const struct box *box;
    real *values;
    int degree;
};

static void set_degree(struct nodes *nodes, int degree)
{
    if (nodes->degree == degree)
        return;
    nodes->degree = degree;
    for (int k = 0; k <= degree; k++)
        nodes->at[k] = chebyshev_node(degree, k);
    for (int k = 0; k <= degree; k++)
        nodes->weights[k] = lagrange_weight(degree + 1, nodes->at, k);
}

/* The parent's Lagrange polynomials at the child's nodes, as [from][to]. */
static void build_matrix(struct workspace *work, const struct placement *placement, real *matrix)
{
    const struct nodes *parent = &work->parent, *child = &work->child;
    set_degree(&work->parent, placement->parent_degree);
    set_degree(&work->child, placement->child_degree);
    const size_t rows = (size_t)(work->upward ? child : parent)->degree + 1;
    memset(matrix, 0, rows * MATRIX_STRIDE * sizeof *matrix);
    for (int c = 0; c <= child->degree; c++) {
        const double t = placement->shift + placement->ratio * child->at[c];
        double from_left[MAX_SIDE], product = 1;
        for (int p = 0; p <= parent->degree; p++) {
            from_left[p] = product * parent->weights[p];
            product *= t - parent->at[p];
        }
        product = 1;
        for (int p = parent->degree; p >= 0; p--) {
            matrix[work->upward ? c * MATRIX_STRIDE + p : p * MATRIX_STRIDE + c] =
                (real)(from_left[p] * product);
            product *= t - parent->at[p];
        }
    }
}

/* Valid until the next call. */
static const real *matrix_along(struct workspace *work, const struct cluster *parent,
                                const struct cluster *child, int axis)
{
    const double inverse = inverse_half(parent->box->half[axis]);
    const double distance = (child->box->center[axis] - parent->box->center[axis]) +
                            (child->box->center_low[axis] - parent->box->center_low[axis]);
    const struct placement wanted = {distance * inverse, child->box->half[axis] * inverse,
                                     parent->degree, child->degree};
    for (size_t i = 0; i < smaller(work->built, REMEMBERED); i++) {
        const struct placement *known = &work->placements[i];
        if (known->shift == wanted.shift && known->ratio == wanted.ratio &&
            known->parent_degree == wanted.parent_degree &&
            known->child_degree == wanted.child_degree)
            return work->matrices[i];
    }
    const unsigned oldest = work->built++ % REMEMBERED;
    work->placements[oldest] = wanted;
    build_matrix(work, &wanted, work->matrices[oldest]);
    return work->matrices[oldest];
}

static void transfer(struct workspace *work, const struct cluster *from, const struct cluster *to,
                     int grids)
{
    const struct cluster *parent = work->upward ? to : from, *child = work->upward ? from : to;
    const size_t old = (size_t)from->degree + 1, new = (size_t)to->degree + 1;
    real *first = (real *)work->grids;
    real *second = first + grid_stride(old > new ? from->degree : to->degree) + LANES;
    for (int c = 0; c < grids; c++) {
        const real *in = from->values + c * grid_stride(from->degree);
        real *out = to->values + c * grid_stride(to->degree);
        struct turn turn = {in, matrix_along(work, parent, child, 0)};
        rotate(first, (struct turn_shape){old, old * old, new, MATRIX_STRIDE}, &turn, 1);
        turn = (struct turn){first, matrix_along(work, parent, child, 1)};
        rotate(second, (struct turn_shape){old, old * new, new, MATRIX_STRIDE}, &turn, 1);
        turn = (struct turn){second, matrix_along(work, parent, child, 2)};
        rotate(first, (struct turn_shape){old, new *new, new, MATRIX_STRIDE}, &turn, 1);
        add_grid(out, first, grid_points(to->degree));
    }
}

static struct cluster cluster_at(const struct block_view *block, size_t slot, int grids)
{
    return (struct cluster){(const struct box *)block->geometry + slot,
                            (real *)block->values + slot * grids * grid_stride(block->degree),
                            block->degree};
}

static void transfer_all(const struct operands *operands, bool upward, int components)
{
    const struct pair_list *list = operands->list;
    const int grids = operands->numerics->right_hand_sides * components;
    struct workspace *work = operands->scratch;
    work->built = 0;
    work->upward = upward;
    work->parent.degree = work->child.degree = 0;
    for (uint32_t g = 0; g < list->group_count; g++) {
        const struct group *group = &list_groups(list)[g];
        const struct cluster to = cluster_at(&operands->target, group->first, grids);
        for (uint32_t s = group->begin; s < group->end; s++) {
            const struct span *span = &list_spans(list)[s];
            for (size_t i = 0; i < span->count; i++) {
                const struct cluster from =
                    cluster_at(&operands->sources[span->block], span->first + i, grids);
                transfer(work, &from, &to, grids);
            }
        }
    }
}

void VARIANT(proxy_merge)(const struct operands *operands)
{
    transfer_all(operands, true, operands->numerics->kernel.strengths);
}

void VARIANT(proxy_to_child)(const struct operands *operands)
{
    transfer_all(operands, false, operands->numerics->kernel.results);
}
