/* Lays out bases and couplings as the `struct operator_set` that tasks read. */
#ifndef BLDTT_APPROX_PACK_H
#define BLDTT_APPROX_PACK_H

#include "approx/couplings.h"

/* The caller frees *set. */
bldtt_status operators_pack(const struct problem *problem, const struct basis *const bases[SIDES],
                            const struct coupling *couplings, struct operator_set **set,
                            size_t *bytes);

#endif
