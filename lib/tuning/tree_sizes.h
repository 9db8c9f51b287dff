/* From what the user asked for to a method, a tree and its sizes. */
#ifndef BLDTT_TUNING_TREE_SIZES_H
#define BLDTT_TUNING_TREE_SIZES_H

#include "distributed/partition.h"
#include "lists/traversal.h"
#include "operators/operators.h"
#include "runtime/runtime.h"

/* What planning and evaluation run on. */
struct machine {
    const struct runtime *runtime;
    const struct cpu_loops *loops;
    struct operator_cache *cache;
    struct comm *comm;
};

/* The factors on the tolerance that the levels get; see budget.h. */
struct error_budget {
    double coarse, fine;
    double fine_side; /* the largest cell that counts as fine, in the user's units */
    int slack;        /* as in struct level_request */
};

struct request {
    struct kernel kernel; /* in the user's units, with its gradient if that is wanted */
    bldtt_method method;
    double bound;     /* the user's tolerance; 0 with the three parameters below */
    double tolerance; /* to aim for: the bound, until retries tighten it */
    double theta;
    int degree;
    size_t leaf_size;
    enum distribution distribution;
    bool deterministic, double_only, checked;
    double evaluations, right_hand_sides; /* expected */
    struct error_budget earlier_budget; /* to keep while it serves, with its operators; or all 0 */
};

enum { MAX_PASS_WIDTH = 16 }; /* right-hand sides in one pass over the graph */

enum { MULTIPLY_ADDS_A_PAIR = 10 }; /* of a dense product, in the time of one Coulomb pair */

/* Single precision errs by about 3e-7 in all. */
static const double FINEST_IN_SINGLE = 9e-7;

enum tree_shape { SHAPE_FLAT, SHAPE_FITTED, SHAPE_LATTICE };

struct strategy {
    bldtt_method method;
    enum traversal_kind traversal;
    enum tree_shape shape;
    double theta; /* of a fitted tree */
    int degree;   /* likewise */
};

struct strategy strategy_choose(const struct request *request, size_t sources, size_t targets);

struct tree_sizing {
    struct tree_sizes sources, targets;
    double tolerance; /* that they are sized for */
    double occupancy; /* the best for a leaf of the larger cloud, on the lattice */
    int side_factor;  /* of the lattice, or 0 to go by the occupancy */
    enum distribution distribution;
    struct point_sample
        *work; /* a sample of it to divide among the ranks; NULL to go by the points */
};

/* `kernel` and `extent`, the longest side of the box round all points, are in the trees' units.
 * The counts are those of all ranks. */
bldtt_status strategy_size_trees(const struct machine *machine, const struct request *request,
                                 const struct strategy *strategy, const struct kernel *kernel,
                                 double extent, size_t sources, size_t targets,
                                 struct tree_sizing *sizing);

/* What one compressed pair of cells costs, in evaluations of the kernel. */
double compressed_pair_cost(const struct machine *machine, const struct request *request,
                            const struct level_fit *fit);

/* What a whole family costs, in compressed pairs. */
double family_in_pairs(const struct request *request);

/* As far as the kernel and this rank's workers go. */
bool families_may_serve(const struct machine *machine, const struct request *request);

/* All that a cell inside a volume costs, interpolation included, over the cost of its pairs. */
double far_field_share(const struct machine *machine, const struct request *request);

/* The side below which the kernel's powers of a distance would leave the range of doubles. */
double smallest_side(int steepness);

#endif
