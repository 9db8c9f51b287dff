/* A kernel as a value: which formula, its parameters, and the facts that planning relies on. */
#ifndef BLDTT_KERNELS_KERNEL_H
#define BLDTT_KERNELS_KERNEL_H

#include <bldtt.h>

#include <stdbool.h>
#include <stddef.h>

enum { KERNEL_PARAMETERS = 2 };

struct component {
    /* With lengths in a unit s times larger, entry (result, strength) of G is s^(sum of the two
     * powers) times larger. All 0 for a user's kernel. */
    int power;
    /* Bit a is set if the component changes sign when axis a is mirrored. */
    unsigned parity;
};

struct kernel {
    int formula; /* its row in the table of kernels */
    double parameters[KERNEL_PARAMETERS];
    bool gradient;
    int strengths, results; /* gradients included */
    struct component strength[BLDTT_MAX_COMPONENTS], result[BLDTT_MAX_COMPONENTS];

    bool singular;   /* pairs at distance 0 are left out */
    bool invariant;  /* depends on target - source alone */
    bool mirrored;   /* the parities hold */
    bool isotropic;  /* also covariant under swaps of axes */
    bool reciprocal; /* G(d) is the transpose of G(-d) */
    int steepness;   /* the highest power of 1/r that its formula computes, at least 2 */
    double cost;     /* of one pair, where Coulomb's is 1 */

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

bldtt_status kernel_with_gradient(const struct kernel *kernel, struct kernel *with_gradient);

static inline bool kernel_is_builtin(const struct kernel *kernel)
{
    return !kernel->value && !kernel->batched;
}

/* An entry's order is the sum of its result's and its strength's: how many derivatives it has more
 * than the first entry. */
enum { ORDERS = 3 };

static inline int result_order(const struct kernel *kernel, int result)
{
    return kernel->gradient ? result % 4 != 0
                            : kernel->result[result].power - kernel->result->power;
}

static inline int strength_order(const struct kernel *kernel, int strength)
{
    return kernel->strength[strength].power - kernel->strength->power;
}

#endif
