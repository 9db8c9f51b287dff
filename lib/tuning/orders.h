/* The order of spherical harmonics that a tolerance needs, and what their operations cost. */
#ifndef BLDTT_TUNING_ORDERS_H
#define BLDTT_TUNING_ORDERS_H

#include "harmonics/expansion.h"
#include "tuning/request.h"

/* For cells of that side, with plane waves and no parent. Its order is 0 if that would be too high.
 */
struct harmonic_request harmonic_request_for(const struct tuning *tuning, double side,
                                             double tolerance);

/* In pairs of particles. */
struct prices {
    double point;  /* and an expansion */
    double cell;   /* to or from its waves, and to or from its parent */
    double shift;  /* of one pair of cells, after merging */
    double tables; /* of the level */
    double bytes;  /* of one cell's waves */
};

/* The waves are estimated until the level is measured. */
struct prices harmonic_prices(const struct tuning *tuning, const struct harmonic_level *level);

#endif
