/* The cost model. Its unit is the time of one Coulomb pair, as is that of a kernel's `cost`.
 * bench/costs.py measures the rates. */
#ifndef BLDTT_TUNING_COSTS_H
#define BLDTT_TUNING_COSTS_H

#include "tuning/request.h"

struct cost_model {
    double interpolation;        /* a multiply-add of the upward or the downward pass */
    double translation;          /* one of a compressed `cc` */
    double separable;            /* one of the separable `cc` */
    double translation_overhead; /* of a pair of cells */
    double further_result;       /* of a pair, for each result of one more right-hand side */
    double point;                /* its share of the trees and of the check */
    double planning;             /* however few the points are */
    double task;                 /* to aim for: short enough for a cancellation to be prompt */
    double block_growth;         /* how much larger than a CPU's its blocks should be */
    bool families, mutual_pairs; /* whether its workers can run those */
};

/* That for devices if this rank has any, since every worker gets the same tasks. */
const struct cost_model *costs_of(const struct machine *machine);

/* Fills in the costs of a fit's operators, and gives it degree 0 if they could never pay. */
void cost_operators(const struct level_request *request, struct level_fit *fit);

/* How many pairs of particles take as long as one compressed pair of cells. */
double translation_in_pairs(const struct tuning *tuning, const struct level_fit *fit);

/* How many compressed pairs take as long as a whole family. */
double family_in_translations(const struct request *request);

/* As far as the kernel and this rank's workers go. */
bool families_may_serve(const struct tuning *tuning);

/* All that a cell inside a volume costs, interpolation included, over the cost of its pairs. */
double far_field_share(const struct tuning *tuning);

#endif
