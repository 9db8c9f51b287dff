/* The far field of one level of the lattice: its degree, and its compressed `cc` operators. */
#ifndef BLDTT_OPERATORS_OPERATORS_H
#define BLDTT_OPERATORS_OPERATORS_H

#include "base/parallel.h"
#include "cpu/loops.h"

/* Holds fits and operators for later plans, up to a bounded size. Thread-safe. */
struct operator_cache;
bldtt_status operator_cache_create(struct operator_cache **cache);
void operator_cache_destroy(struct operator_cache *cache);

struct level_request {
    const struct kernel *kernel; /* invariant */
    double side;                 /* of a cell, in the kernel's units */
    int reach;                   /* the largest offset: 3, or 7 below a level without proxies */
    double tolerance;            /* for interpolation and truncation together, relative */
    /* [result][strength], or NULL: errors of the kernel too small to matter beside the near field.
     * Where the kernel has decayed on this level, they loosen the tolerance. */
    const double *harmless;
    int slack; /* an entry of order n may err 2^(n slack) times more than the tolerance says */
};

struct level_fit {
    int degree;       /* the lowest that serves; 0 if none does, or the kernel is not finite */
    bool negligible;  /* every offset can be dropped */
    bool families;    /* the scheme of the operators; only for a mirrored kernel and a reach of 3 */
    double tolerance; /* the request's, as loosened */
    double smallest, largest; /* RMS of the kernel's entries that are not identically 0 */
    double sizes[ORDERS];     /* the l2 norm of the RMS of the entries of each order */
    /* Estimates that the cost model fills in. */
    double pair_work;  /* multiply-adds of one compressed pair */
    double build_cost; /* of the operators */
};

bldtt_status level_fit_find(struct operator_cache *cache, const struct cpu_loops *loops,
                            const struct level_request *request, struct level_fit *fit);

/* Whether one set of operators serves both, as for all levels of a homogeneous kernel. */
bool levels_share_operators(const struct level_request *a, const struct level_fit *a_fit,
                            const struct level_request *b, const struct level_fit *b_fit);

struct level_operators {
    const struct operator_set *set; /* shared, and valid until released */
    size_t bytes;
    double product_work; /* multiply-adds of a pair or an orbit, on average over a full list */
    bool built;          /* just now, rather than found in the cache */
    double strength_scale[MAX_COMPONENTS], result_scale[MAX_COMPONENTS];
    struct operator_entry *entry;
};

/* The caller may have raised fit->degree and set fit->families. The same request always gives the
 * same bits. */
bldtt_status level_operators_acquire(struct operator_cache *cache, const struct cpu_loops *loops,
                                     const struct parallel *parallel,
                                     const struct level_request *request,
                                     const struct level_fit *fit, bool single,
                                     struct level_operators *operators);

/* Accepts a zeroed struct. */
void level_operators_release(struct operator_cache *cache, struct level_operators *operators);

#endif
