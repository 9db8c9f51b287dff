/* A level's quadrature and tables, by way of the context's cache. */
#ifndef BLDTT_HARMONICS_CACHED_H
#define BLDTT_HARMONICS_CACHED_H

#include "harmonics/expansion.h"
#include "operators/cache.h"

/* Fills in the sizes. Takes the plane waves out of the request if no quadrature serves it. */
bldtt_status harmonic_level_measure(struct operator_cache *cache, struct harmonic_level *level);

void harmonic_level_drop_waves(struct harmonic_level *level);

/* Fills in the tables, and gives a reference to them. */
bldtt_status harmonic_level_acquire(struct operator_cache *cache, struct harmonic_level *level,
                                    struct operator_entry **entry, bool *built);

bool harmonic_levels_share_tables(const struct harmonic_level *a, const struct harmonic_level *b);

#endif
