/* What fitting a level and building its operators have in common. */
#ifndef BLDTT_OPERATORS_LEVEL_H
#define BLDTT_OPERATORS_LEVEL_H

#include "operators/cache.h"
#include "operators/spectrum.h"

/* Measures the spectrum of the request's kernel in units of the cell's side, or recalls that. */
bldtt_status level_spectrum(struct operator_cache *cache, const struct cpu_loops *loops,
                            const struct level_request *request, struct kernel_spectrum *spectrum);

/* The key of that spectrum, and the start of the operators' key. */
struct cache_key level_key(const struct level_request *request);

/* The RMS error, relative to the kernel's over the list, that meets a tolerance. */
double level_error_goal(double tolerance);

/* The most that interpolation may take of the mean square error. */
static const double INTERPOLATION_SHARE = 0.8;

#endif
