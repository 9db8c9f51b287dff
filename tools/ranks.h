/* The command as one of several MPI ranks. Started alone, it makes no call to MPI, and all of this
 * does what one rank would. Every function but the first three is collective. */
#ifndef BLDTT_TOOLS_RANKS_H
#define BLDTT_TOOLS_RANKS_H

#include <bldtt.h>

#include "base/particles.h"

share ranks_share(void);

/* The names that --distribution takes, until NULL. */
const char *ranks_distribution_name(int distribution);
bldtt_status ranks_set_distribution(bldtt_options *options, int distribution);

/* Initialises MPI if a launcher started several of us. */
void ranks_start(void);
void ranks_stop(void);

bldtt_status ranks_create_context(const char *scheduler, bldtt_context **context);

/* Whether all have succeeded. If not, all take the failure of the lowest that has not. */
bool ranks_agree(bool succeeded);

void ranks_sum(double *values, int count);
void ranks_max(double *values, int count);

/* What a plan's ranks work on and receive. */
enum { SPREADS = 7 };
typedef struct spread {
    const char *name;
    double mean, most;
} spread;

enum { SPREAD_WORK = 2, SPREAD_HALO_BYTES = 6 };
void ranks_measure(const bldtt_plan *plan, spread spreads[SPREADS]);

/* Hands rank 0 each rank's rows in turn, so that it never holds more than two shares. */
typedef void (*rows_consumer)(const particles *rows, void *argument);
bool ranks_funnel(const particles *own, rows_consumer consume, void *argument);

#endif
