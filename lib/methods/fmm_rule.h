/* The rule of the adaptive fast multipole method, on the lattice. Cells of one level that do not
 * touch take `cc`, and any other pair the cheapest interaction that is valid.
 *
 * It treats targets and sources alike if its levels do, which mutual `pp` relies on. */
#ifndef BLDTT_METHODS_FMM_RULE_H
#define BLDTT_METHODS_FMM_RULE_H

#include "lists/traversal.h"

enum side { SIDE_SOURCE, SIDE_TARGET, SIDES };

/* Costs are in pairs of particles, and infinite for what the level cannot do. */
struct fmm_level {
    double per_point[SIDES]; /* of `pc` from such a source, and of `cp` to such a target */
    double below[SIDES];     /* the least that it could be, if the cell is split first */
    double cc;
    bool negligible; /* a cell does not interact with points that are a side away */
};

/* Fills in `below`. */
void fmm_levels_finish(struct fmm_level *levels, int count);

/* Its data are the levels. */
bldtt_verdict fmm_rule(const bldtt_cell *target, const bldtt_cell *source, const double offset[3],
                       void *levels);

/* For a traversal whose ruling is that rule. */
bool fmm_rule_splits(const struct traversal *traversal, const struct patch *patch, uint32_t s);

#endif
