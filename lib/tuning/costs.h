/* The cost model. Its unit is the time of one Coulomb pair, as is that of a kernel's `cost`.
 * bench/costs.py measures the rates, on CPUs. Devices get the same work, in forms of their own. */
#ifndef BLDTT_TUNING_COSTS_H
#define BLDTT_TUNING_COSTS_H

#include "tuning/request.h"

extern const struct cost_model {
    double interpolation;        /* a multiply-add of the upward or the downward pass */
    double translation;          /* one of a compressed `cc` */
    double separable;            /* one of the separable `cc` */
    double translation_overhead; /* of a pair of cells */
    double further_result;       /* of a pair, for each result of one more right-hand side */
    double point;                /* its share of the trees and of the check */
    double planning;             /* however few the points are */
    double task;                 /* to aim for: short enough for a cancellation to be prompt */
} costs;

/* Fills in the costs of a fit's operators, and gives it degree 0 if they could never pay. */
void cost_operators(const struct level_request *request, struct level_fit *fit);

/* How many pairs of particles take as long as one compressed pair of cells. */
double translation_in_pairs(const struct tuning *tuning, const struct level_fit *fit);

/* How many compressed pairs take as long as a whole family. */
double family_in_translations(const struct request *request);

/* All that a cell inside a volume costs, interpolation included, over the cost of its pairs. */
double far_field_share(const struct tuning *tuning);

#endif
