/* The basis that all offsets share in one role, the targets' or the sources'.
 *
 * Under a mirrored kernel a function on the grid splits into 8 parity classes, which never mix, and
 * each is known from one octant. Any other kernel has one class, whose "octant" is the whole grid.
 * A vector of a class is [component][node], weighted so that its norm is the RMS over the cell. */
#ifndef BLDTT_OPERATORS_BASIS_H
#define BLDTT_OPERATORS_BASIS_H

#include "base/parallel.h"
#include "operators/low_rank.h"
#include "operators/spectrum.h"

/* What operators are built from. */
struct problem {
    const struct cpu_loops *loops;
    const struct parallel *parallel;
    const struct kernel *kernel; /* for cells of side 1 */
    const struct kernel_spectrum *spectrum;
    int reach, degree;
    bool single, families;
};

/* Widths and matrices come in whole cache lines. */
static inline int line_reals(bool single)
{
    return LINE_BYTES / (single ? sizeof(float) : sizeof(double));
}

static inline int width_step(const struct problem *problem)
{
    return line_reals(problem->single || problem->families);
}

struct node {
    double position[3], weight;
};

struct parity_class {
    struct low_rank fine; /* its left vectors, of which the basis keeps the first `count` */
    int count, first;     /* coefficients are numbered class by class */
    /* Its transpose takes values on the pivots to coefficients. */
    struct matrix projector;
};

/* One coefficient, as it is stored. */
struct coefficient {
    int parity, index;
};

struct basis {
    bool of_targets;
    int components, other_components;
    const struct component *component;
    const double *weight, *other_weight; /* the spectrum's */

    int class_count, axis_nodes, node_count, pivot_count;
    struct node *nodes;
    struct node *pivots; /* a few of the nodes, whose values determine a far field */

    struct parity_class classes[MIRRORS];
    int count;
    struct coefficient *stored; /* by descending singular value */
    double lost;                /* the mean square error of projecting on the basis */
};

/* The caller destroys the zeroed `basis` even after a failure. */
bldtt_status basis_build(const struct problem *problem, bool of_targets, double allowed,
                         struct basis *basis);
void basis_destroy(struct basis *basis);

/* Permutes the axes of a vector of one class, under a swappable kernel. */
void basis_swap_vector(const struct basis *basis, int permutation, const double *from, double *to);

/* The weighted field of one far point, split into classes. */
struct field {
    const struct node *nodes;
    int node_count;
    double position[3];
    double factor[MAX_COMPONENTS]; /* for each component of the far point */
    double *values;                /* [far component][class][component][node] */
    size_t far_stride, class_stride;
};

bldtt_status field_scratch_create(const struct basis *basis, int node_count,
                                  struct matrix *scratch);
bldtt_status field_sample(const struct problem *problem, const struct basis *basis,
                          const struct field *field, double *scratch);

/* Turns rows of values at the mirror images into rows of the parity classes, in place. */
void fold_mirrors(double *values, int class_count, size_t stride, size_t length);

static inline double mirror_sign(unsigned mirror, unsigned parity)
{
    return __builtin_parity(mirror & parity) ? -1 : 1;
}

/* The mean square of the kernel in the vectors that are stored from `first` on. */
double basis_tail(const struct basis *basis, int first);

/* Where the coefficient that is stored at `k` lies when they are numbered class by class. */
static inline int basis_place(const struct basis *basis, int k)
{
    return basis->classes[basis->stored[k].parity].first + basis->stored[k].index;
}

#endif
