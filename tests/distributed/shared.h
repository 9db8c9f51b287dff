/* A trial that ranks share. Every rank makes the whole problem and passes a part of it. */
#ifndef BLDTT_TESTS_DISTRIBUTED_SHARED_H
#define BLDTT_TESTS_DISTRIBUTED_SHARED_H

#include "support/trial.h"

#include <bldtt_mpi.h>

enum { SAMPLES = 96 };

/* The communicator of trial_context. */
extern MPI_Comm shared_comm;
extern int shared_rank, shared_ranks;

/* The second also creates the context. */
void shared_join(MPI_Comm comm);
void shared_start(MPI_Comm comm);
void shared_stop(void);

/* Runs the tests, and reports from rank 0. A failure ends the job, since the other ranks would wait
 * for ever. */
int shared_run_group(const struct CMUnitTest *tests, size_t count);

/* The same within a context on MPI_COMM_WORLD. */
int shared_run_tests(const struct CMUnitTest *tests, size_t count);

enum deal {
    DEAL_EVENLY,
    DEAL_TO_LAST,     /* all on the last rank */
    DEAL_TO_ODD_RANKS /* and to the last; more to the higher */
};

struct part {
    size_t first, count;
};

struct part shared_part(enum deal deal, size_t total);

/* As trial_try(). An empty rank passes null pointers. Only this rank's results are written. */
bldtt_status shared_plan(struct trial *trial, enum deal deal);
bldtt_status shared_try(struct trial *trial, enum deal deal);

/* Gives every rank all results, and their error against the reference. */
double shared_error(struct trial *trial, enum deal deal);
double shared_run(struct trial *trial, enum deal deal);

/* A statistic of bldtt_mpi.h, reduced over the ranks. */
double shared_statistic(const struct trial *trial, bldtt_mpi_statistic statistic, MPI_Op reduction);

/* That of the busiest rank, over the mean. */
double shared_imbalance(const struct trial *trial);

#endif
