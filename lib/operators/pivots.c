/* This is a greedy D-optimal design. With U the fine vectors of a class and S the chosen rows, let
 * C be the inverse of U[S]^T U[S] + a small ridge. A row u brings the more news the larger its
 * leverage u C u^T, and the trace of C says how much the fit amplifies what lies outside U. One
 * set serves all classes, and takes every component of a node. */
#include "operators/pivots.h"

#include "base/error.h"
#include "base/memory.h"
#include "operators/decompose.h"

#include <math.h>
#include <string.h>

/* In mean square, on average over the classes. */
static const double AMPLIFICATION = 4;

/* For each row. Small enough that one undetermined direction exceeds AMPLIFICATION. */
static const double PRIOR_VARIANCE = 1000;

struct design {
    struct matrix vectors, covariance;
    double *leverages, *overlaps, *direction;
};

static bldtt_status design_create(const struct low_rank *fine, struct design *design)
{
    const int rows = fine->left.rows, rank = fine->rank;
    design->vectors = matrix_columns(fine->left, 0, rank);
    TRY(matrix_create(rank, rank, &design->covariance));
    design->leverages = memory_new_zeroed(2 * rows + rank, sizeof *design->leverages);
    if (!design->leverages)
        return FAIL_MEMORY("building operators");
    design->overlaps = design->leverages + rows;
    design->direction = design->overlaps + rows;
    for (int j = 0; j < rank; j++) {
        const double *vector = matrix_column(design->vectors, j);
        for (int i = 0; i < rank; i++)
            matrix_column(design->covariance, j)[i] = i == j ? PRIOR_VARIANCE * rows : 0;
        for (int i = 0; i < rows; i++)
            design->leverages[i] += PRIOR_VARIANCE * rows * vector[i] * vector[i];
    }
    return BLDTT_OK;
}

/* The Sherman-Morrison update. */
static void design_add_row(const struct design *design, int row)
{
    const struct matrix u = design->vectors, c = design->covariance;
    if (u.columns == 0)
        return;
    const struct matrix direction = {design->direction, c.rows, 1, c.rows, false};
    matrix_multiply(c, transpose(matrix_rows(u, row, 1)), direction);
    matrix_multiply(u, direction, (struct matrix){design->overlaps, u.rows, 1, u.rows, false});
    const double gain = 1 / (1 + design->overlaps[row]);
    for (int i = 0; i < u.rows; i++)
        design->leverages[i] -= gain * design->overlaps[i] * design->overlaps[i];
    matrix_add_product(-gain, direction, transpose(direction), c);
    design->leverages[row] = -INFINITY;
}

static double amplification(const struct basis *basis, const struct design *designs)
{
    double trace = 0;
    for (int parity = 0; parity < basis->class_count; parity++)
        for (int j = 0; j < designs[parity].covariance.rows; j++)
            trace += matrix_column(designs[parity].covariance, j)[j];
    return trace / (basis->class_count * basis->components * basis->node_count);
}

static int best_node(const struct basis *basis, const struct design *designs)
{
    int best = 0;
    double highest = -INFINITY;
    for (int node = 0; node < basis->node_count; node++) {
        double leverage = 0;
        for (int parity = 0; parity < basis->class_count; parity++)
            for (int c = 0; c < basis->components; c++)
                leverage += designs[parity].leverages[c * basis->node_count + node];
        if (leverage > highest) {
            highest = leverage;
            best = node;
        }
    }
    return best;
}

static bldtt_status choose_nodes(struct basis *basis, int *chosen)
{
    struct design designs[MIRRORS] = {0};
    bldtt_status status = BLDTT_OK;
    for (int parity = 0; parity < basis->class_count && status == BLDTT_OK; parity++)
        status = design_create(&basis->classes[parity].fine, &designs[parity]);
    while (status == BLDTT_OK && basis->pivot_count < basis->node_count &&
           amplification(basis, designs) > AMPLIFICATION) {
        const int node = best_node(basis, designs);
        for (int parity = 0; parity < basis->class_count; parity++)
            for (int c = 0; c < basis->components; c++)
                design_add_row(&designs[parity], c * basis->node_count + node);
        chosen[basis->pivot_count] = node;
        basis->pivots[basis->pivot_count++] = basis->nodes[node];
    }
    for (int parity = 0; parity < basis->class_count; parity++) {
        matrix_destroy(&designs[parity].covariance);
        memory_free(designs[parity].leverages);
    }
    return status;
}

struct choice {
    struct basis *basis;
    int *nodes;
};

static bldtt_status find_projector(void *argument, size_t parity)
{
    const struct choice *choice = argument;
    const struct basis *basis = choice->basis;
    struct parity_class *class = &choice->basis->classes[parity];
    TRY(matrix_create(basis->components * basis->pivot_count, class->fine.rank, &class->projector));
    for (int j = 0; j < class->fine.rank; j++) {
        const double *vector = matrix_column(class->fine.left, j);
        double *column = matrix_column(class->projector, j);
        for (int c = 0; c < basis->components; c++)
            for (int i = 0; i < basis->pivot_count; i++)
                *column++ = vector[c * basis->node_count + choice->nodes[i]];
    }
    TRY(matrix_invert_transposed(class->projector));
    class->projector.columns = class->count;
    return BLDTT_OK;
}

bldtt_status pivots_choose(const struct parallel *parallel, struct basis *basis)
{
    struct choice choice = {basis, memory_new(basis->node_count, sizeof *choice.nodes)};
    basis->pivots = memory_new(basis->node_count, sizeof *basis->pivots);
    bldtt_status status = choice.nodes && basis->pivots ? choose_nodes(basis, choice.nodes)
                                                        : FAIL_MEMORY("building operators");
    if (status == BLDTT_OK)
        status = parallel_for(parallel, "projectors", basis->class_count, find_projector, &choice);
    memory_free(choice.nodes);
    return status;
}
