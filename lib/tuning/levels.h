/* What each level of the trees does: its degree and its operators; and the precision of all. */
#ifndef BLDTT_TUNING_LEVELS_H
#define BLDTT_TUNING_LEVELS_H

#include "expansions/expansion.h"
#include "lists/traversal.h"
#include "tuning/request.h"

/* Of the lattice. */
struct level {
    bool sampled; /* false where cells are too large for any two to be separated */
    double source_cells, target_cells;
    double source_families, target_families;
    double fullest; /* the most points in one source cell */
    struct level_request request;
    struct level_fit fit;
    struct level_operators operators; /* once a task needs them */
    struct operator_set *borrowed;    /* a copy of rank 0's set, if the ranks' own differ */

    /* Of an expansion, on any tree. */
    struct form_sizes sizes;
    struct operator_entry *tables; /* which its method may take from the cache */
};

/* Finds the fit of its request, with the costs. */
bldtt_status level_fit(const struct machine *machine, struct level *level);

/* About how many pairs of cells the level's operators would serve. */
double level_pairs(const struct level *level);

struct levels {
    int count;
    struct level *items;
    struct level_rule *rules; /* one more than `count` */
    double *harmless;
    bool without_proxies; /* some level has separated cells that proxies cannot serve */
    double softening;     /* the largest radius of any rank's particles, if the kernel heeds them */
    struct error_budget budget;
    double theta;  /* NaN unless the trees are fitted */
    void *details; /* for the method's own traversal, or NULL */
    struct ruling ruling;
    struct expansion expansion;
    struct box_limit box_limit;
    struct numerics numerics;
};

/* Collective, like the next. Fills a zeroed struct, which must be released whatever the status. The
 * tuning's kernel must outlive it. */
bldtt_status levels_create(const struct tuning *tuning, const struct geometry *geometry,
                           struct levels *levels);
void levels_release(const struct machine *machine, struct levels *levels);

/* Collective. Gives each level of the lattice its counts and its request. */
bldtt_status levels_describe(const struct tuning *tuning, const struct geometry *geometry,
                             struct levels *levels);

/* Gives each level of the lattice the lowest degree that serves, and operators if they pay. */
bldtt_status levels_fit(const struct tuning *tuning, struct geometry *geometry,
                        struct levels *levels);

/* Collective. Puts an expansion in the place of the proxies, and asks it for its sizes. */
bldtt_status levels_take_expansion(const struct expansion *expansion,
                                   const struct geometry *geometry, struct levels *levels);

/* For fitted trees of that degree. */
bldtt_status box_limit_find(const struct tuning *tuning, int degree, struct box_limit *limit);

/* The cheapest arithmetic that keeps within a relative `error`. */
void numerics_choose(const struct tuning *tuning, double error, struct levels *levels);

/* The same for the pairs alone, given whether floats hold the kernel's range. */
void numerics_choose_pairs(const struct tuning *tuning, double error, bool floats_serve,
                           struct numerics *numerics);

#endif
