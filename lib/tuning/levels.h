/* What each level of the trees does: its degree and its operators; and the precision of all. */
#ifndef BLDTT_TUNING_LEVELS_H
#define BLDTT_TUNING_LEVELS_H

#include "geometry/geometry.h"

/* Of the lattice. */
struct level {
    bool sampled; /* false where cells are too large for any two to be separated */
    double source_cells, target_cells, source_particles, target_particles;
    double source_families, target_families;
    double fullest; /* the most points in one source cell */
    struct level_request request;
    struct level_fit fit;
    struct level_operators operators; /* once a task needs them */
    struct operator_set *borrowed;    /* a copy of rank 0's set, if the ranks' own differ */
};

/* About how many pairs of cells the level's operators would serve. */
double level_pairs(const struct level *level);

struct levels {
    int count;
    struct level *items;
    struct level_rule *rules; /* one more than `count` */
    double *harmless;
    bool without_proxies; /* some level has separated cells that proxies cannot serve */
    struct error_budget budget;
    struct gauss_rule gauss;
    struct box_limit box_limit;
    struct numerics numerics;
};

/* Fills a zeroed struct, which must be released whatever the status. `kernel` is in the trees'
 * units, and must outlive it. */
bldtt_status levels_choose(const struct machine *machine, const struct parallel *parallel,
                           const struct request *request, const struct strategy *strategy,
                           const struct geometry *geometry, const struct kernel *kernel,
                           struct levels *levels);

void levels_release(const struct machine *machine, struct levels *levels);

/* For a fitted tree of that degree. `extent` is the longest side of the box round all points. */
bldtt_status box_limit_find(const struct machine *machine, const struct kernel *kernel,
                            double tolerance, int degree, double extent, struct box_limit *limit);

/* The cheapest arithmetic that keeps the accuracy asked for. */
struct numerics numerics_choose(const struct request *request, const struct strategy *strategy,
                                const struct kernel *kernel, const struct levels *levels);

#endif
