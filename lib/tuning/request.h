/* What a plan is asked for, and what it runs on. */
#ifndef BLDTT_TUNING_REQUEST_H
#define BLDTT_TUNING_REQUEST_H

#include "geometry/geometry.h"
#include "operators/operators.h"
#include "runtime/runtime.h"

#include <bldtt_methods.h>

#include <math.h>

struct machine {
    const struct runtime *runtime;
    const struct cpu_loops *loops;
    struct operator_cache *cache;
    struct comm *comm;
    struct warnings *warnings;
};

/* The factors on the tolerance that the levels get; see error_budget.h. */
struct error_budget {
    double coarse, fine;
    double fine_side; /* the largest cell that counts as fine, in the user's units */
    int slack;        /* as in struct level_request */
};

/* A user's own method. */
struct custom {
    bldtt_rule rule;
    bldtt_expansion expansion; /* all 0 if there is none */
    void *rule_data, *expansion_data;
    bldtt_tree tree;
    size_t leaf_size; /* or 0 */
};

static inline bool custom_exists(const struct custom *custom)
{
    return custom->rule || custom->expansion.size;
}

struct request {
    struct kernel kernel; /* in the user's units, with the derivatives that are wanted */
    struct cell cell;
    bldtt_method method;
    struct custom custom;
    bldtt_check check;
    double bound;     /* the user's tolerance; 0 with the three parameters below */
    double tolerance; /* to aim for: the bound, until retries tighten it */
    double theta;
    int degree;
    size_t leaf_size;
    enum distribution distribution;
    bool deterministic, double_only;
    double evaluations, right_hand_sides; /* expected */
    struct error_budget earlier_budget; /* to keep while it serves, with its operators; or all 0 */
};

/* What the choices of a plan follow from. The kernel is in the trees' units, like the points. */
struct tuning {
    const struct machine *machine;
    const struct parallel *parallel;
    const struct request *request;
    const struct kernel *kernel;
    const struct kernel *copied; /* which the operators are of; see kernels/copies.h */
    const struct point_sets *points;
    int near;                   /* as in struct traversal, once the trees are built */
    double excess;              /* see brick_size.h; 1 in free space */
    bool has_cpus, accelerated; /* every rank has a CPU worker; some rank has a device */
};

enum { MAX_PASS_WIDTH = 16 }; /* right-hand sides in one pass over the graph */

/* Single precision errs by about 3e-7 in all. */
static const double FINEST_IN_SINGLE = 9e-7;

/* Results may be this much smaller than what they are summed from, before floats fall short of
 * that. */
static const double BEARABLE_EXCESS = 1.7;

static inline bool single_serves(double error, double excess)
{
    return error >= FINEST_IN_SINGLE * fmax(1, excess / BEARABLE_EXCESS);
}

/* The side below which the kernel's powers of a distance would leave the range of doubles. */
static inline double smallest_side(int steepness)
{
    return ldexp(1, -900 / steepness);
}

#endif
