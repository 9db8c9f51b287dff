/* A kernel as a value: which formula, its parameters, and the facts that planning relies on. */
#ifndef BLDTT_KERNELS_KERNEL_H
#define BLDTT_KERNELS_KERNEL_H

#include "fields.h"

#include <stddef.h>

enum { KERNEL_PARAMETERS = 2 };

struct kernel {
    int formula; /* its row in the table of kernels */
    double parameters[KERNEL_PARAMETERS];
    struct form_fields fields; /* zeros for a batched kernel */
    int order;                 /* of the derivatives that follow each result */
    int strengths, results;    /* derivatives included */
    struct component strength[MAX_COMPONENTS], result[MAX_COMPONENTS];

    bool singular;   /* pairs at distance 0 are left out */
    bool invariant;  /* depends on target - source alone */
    bool mirrored;   /* its fields follow mirrors of the axes */
    bool swappable;  /* and swaps */
    bool reciprocal; /* G(d) is the transpose of G(-d) */
    int steepness;   /* the highest power of 1/r that its formula computes, at least 2 */
    double cost;     /* of one pair, where Coulomb's is 1 */

    bool has_metric; /* see metric.h */
    double metric[3][3];

    /* A user's kernel. */
    double unit;                      /* the user's length of one unit here */
    const struct radial_table *table; /* in the user's units; NULL until a plan tabulates it */
    bldtt_radial_function value, derivative;
    bldtt_batched_function batched;
    void *user_data;
};

struct bldtt_kernel {
    struct kernel kernel;
    char name[96];
};

/* The same kernel for lengths measured in units of `length`. */
struct kernel kernel_in_units(const struct kernel *kernel, double length);

/* The same kernel in the coordinates of a metric. */
struct kernel kernel_with_metric(const struct kernel *kernel, const double metric[3][3]);

/* Takes a kernel without any. */
bldtt_status kernel_with_derivatives(const struct kernel *kernel, int order,
                                     struct kernel *derived);

static inline bool kernel_is_builtin(const struct kernel *kernel)
{
    return !kernel->value && !kernel->batched;
}

/* An entry's order is the sum of its result's and its strength's. */
enum { ORDERS = 4 };

#endif
