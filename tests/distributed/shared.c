#include "distributed/shared.h"

#include <fnmatch.h>

MPI_Comm shared_comm;
int shared_rank, shared_ranks;

void shared_join(MPI_Comm comm)
{
    shared_comm = comm;
    MPI_Comm_rank(comm, &shared_rank);
    MPI_Comm_size(comm, &shared_ranks);
}

void shared_start(MPI_Comm comm)
{
    assert_ok(bldtt_mpi_context_create(comm, NULL, 0, &trial_context));
    shared_join(comm);
}

void shared_stop(void)
{
    bldtt_context_destroy(trial_context);
    trial_context = NULL;
}

int shared_run_group(const struct CMUnitTest *tests, size_t count)
{
    setenv("CMOCKA_TEST_ABORT", "1", 1);
    if (shared_rank == 0)
        return _cmocka_run_group_tests("tests", tests, count, NULL, NULL);
    const char *filter = getenv("TEST_FILTER"); /* which cmocka applies on rank 0 */
    for (size_t i = 0; i < count; i++)
        if (!filter || fnmatch(filter, tests[i].name, 0) == 0)
            tests[i].test_func(NULL);
    return 0;
}

int shared_run_tests(const struct CMUnitTest *tests, size_t count)
{
    shared_start(MPI_COMM_WORLD);
    const int failures = shared_run_group(tests, count);
    shared_stop();
    return failures;
}

static size_t dealt_before(enum deal deal, size_t total, size_t rank)
{
    const size_t ranks = shared_ranks, even = rank - rank % 2;
    if (deal == DEAL_EVENLY || rank == ranks)
        return total * rank / ranks;
    return deal == DEAL_TO_LAST ? 0 : total * even * even / (ranks * ranks);
}

struct part shared_part(enum deal deal, size_t total)
{
    const size_t first = dealt_before(deal, total, shared_rank);
    return (struct part){first, dealt_before(deal, total, shared_rank + 1) - first};
}

static double *rows_of(double *rows, struct part part, size_t columns)
{
    return part.count > 0 ? rows + part.first * columns : NULL;
}

bldtt_status shared_plan(struct trial *trial, enum deal deal)
{
    const struct part sources = shared_part(deal, trial->source_count);
    const struct part targets = shared_part(deal, trial->target_count);
    return trial_plan(trial, sources.count, rows_of(trial->sources, sources, 3), targets.count,
                      rows_of(trial->targets, targets, 3));
}

bldtt_status shared_try(struct trial *trial, enum deal deal)
{
    const bldtt_status status = trial->plan ? BLDTT_OK : shared_plan(trial, deal);
    if (status != BLDTT_OK)
        return status;
    const size_t width = trial->right_hand_sides;
    return bldtt_plan_evaluate(trial->plan, width,
                               rows_of(trial->strengths, shared_part(deal, trial->source_count),
                                       width * trial->reference.strengths),
                               rows_of(trial->results, shared_part(deal, trial->target_count),
                                       width * trial->reference.results));
}

double shared_error(struct trial *trial, enum deal deal)
{
    const struct part own = shared_part(deal, trial->target_count);
    const size_t columns = trial->right_hand_sides * trial->reference.results;
    const size_t end = own.first + own.count;
    memset(trial->results, 0, own.first * columns * sizeof(double));
    memset(trial->results + end * columns, 0,
           (trial->target_count - end) * columns * sizeof(double));
    MPI_Allreduce(MPI_IN_PLACE, trial->results, (int)(trial->target_count * columns), MPI_DOUBLE,
                  MPI_SUM, shared_comm);
    double error = shared_rank == 0 ? trial_error(trial, SAMPLES) : 0;
    MPI_Bcast(&error, 1, MPI_DOUBLE, 0, shared_comm);
    return error;
}

double shared_run(struct trial *trial, enum deal deal)
{
    assert_ok(shared_try(trial, deal));
    return shared_error(trial, deal);
}

double shared_statistic(const struct trial *trial, bldtt_mpi_statistic statistic, MPI_Op reduction)
{
    double value = NAN;
    assert_ok(bldtt_mpi_plan_statistic(trial->plan, statistic, &value));
    MPI_Allreduce(MPI_IN_PLACE, &value, 1, MPI_DOUBLE, reduction, shared_comm);
    return value;
}

double shared_imbalance(const struct trial *trial)
{
    const double most = shared_statistic(trial, BLDTT_MPI_STAT_WORK, MPI_MAX);
    return most * shared_ranks / shared_statistic(trial, BLDTT_MPI_STAT_WORK, MPI_SUM);
}
