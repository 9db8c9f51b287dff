#include "ranks.h"

#include <stdio.h>
#include <stdlib.h>

#include "base/messages.h"

static share own = {0, 1};

share ranks_share(void)
{
    return own;
}

const char *ranks_distribution_name(int distribution)
{
    return (const char *[]){"curve", "bisection", "caller", NULL}[distribution];
}

/* Open MPI, Hydra and srun each say how many they started. */
static bool launched_with_others(void)
{
    static const char *const names[] = {"OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS"};
    for (size_t i = 0; i < sizeof names / sizeof *names; i++) {
        const char *count = getenv(names[i]);
        if (count)
            return strtol(count, NULL, 10) > 1;
    }
    return getenv("PMIX_RANK") || getenv("PMI_RANK");
}

#ifdef HAVE_MPI
#include <bldtt_mpi.h>

static bool initialized;

void ranks_start(void)
{
    if (!launched_with_others())
        return;
    setenv("OMPI_MCA_mpi_yield_when_idle", "1", 0); /* polling shares a core with a worker */
    int level;
    MPI_Init_thread(NULL, NULL, MPI_THREAD_SERIALIZED, &level);
    MPI_Comm_rank(MPI_COMM_WORLD, &own.index);
    MPI_Comm_size(MPI_COMM_WORLD, &own.count);
    initialized = true;
}

void ranks_stop(void)
{
    if (initialized)
        MPI_Finalize();
}

bldtt_status ranks_create_context(const char *scheduler, bldtt_context **context)
{
    return initialized ? bldtt_mpi_context_create(MPI_COMM_WORLD, scheduler, 0, context)
                       : bldtt_context_create_with_scheduler(scheduler, context);
}

bldtt_status ranks_set_distribution(bldtt_options *options, int distribution)
{
    return bldtt_mpi_options_set_distribution(options, distribution);
}

bool ranks_agree(bool succeeded)
{
    if (!initialized)
        return succeeded;
    int lowest = succeeded ? own.count : own.index;
    MPI_Allreduce(MPI_IN_PLACE, &lowest, 1, MPI_INT, MPI_MIN, MPI_COMM_WORLD);
    if (lowest == own.count)
        return true;
    char message[MESSAGE_SIZE] = "";
    snprintf(message, sizeof message, "%s", last_failure());
    MPI_Bcast(message, sizeof message, MPI_CHAR, lowest, MPI_COMM_WORLD);
    return lowest > 0 ? FAILURE("rank %d: %s", lowest, message) : FAILURE("%s", message);
}

void ranks_sum(double *values, int count)
{
    if (initialized)
        MPI_Allreduce(MPI_IN_PLACE, values, count, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
}

void ranks_max(double *values, int count)
{
    if (initialized)
        MPI_Allreduce(MPI_IN_PLACE, values, count, MPI_DOUBLE, MPI_MAX, MPI_COMM_WORLD);
}

void ranks_measure(const bldtt_plan *plan, spread spreads[SPREADS])
{
    static const char *const names[SPREADS] = {
        "sources", "targets", "work", "skeleton_bytes", "halo_ranks", "halo_blocks", "halo_bytes"};
    _Static_assert((int)SPREAD_WORK == BLDTT_MPI_STAT_WORK &&
                       (int)SPREAD_HALO_BYTES == BLDTT_MPI_STAT_HALO_BYTES,
                   "spreads are numbered as statistics");
    for (int statistic = 0; statistic < SPREADS; statistic++) {
        double value = 0;
        bldtt_mpi_plan_statistic(plan, statistic, &value);
        spreads[statistic] = (spread){names[statistic], value / own.count, value};
        ranks_sum(&spreads[statistic].mean, 1);
        ranks_max(&spreads[statistic].most, 1);
    }
}

static void pass_to_first(double *values, int64_t count, int from)
{
    enum { PIECE = 1 << 27 };
    for (int64_t done = 0; done < count; done += PIECE) {
        const int piece = count - done < PIECE ? (int)(count - done) : PIECE;
        if (own.index == 0)
            MPI_Recv(values + done, piece, MPI_DOUBLE, from, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
        else
            MPI_Ssend(values + done, piece, MPI_DOUBLE, 0, 0, MPI_COMM_WORLD);
    }
}

static void pass_rows_to_first(particles *rows, int from)
{
    double count = (double)rows->count;
    pass_to_first(&count, 1, from);
    rows->count = (int64_t)count;
    pass_to_first(rows->points, 3 * rows->count, from);
    pass_to_first(rows->strengths, rows->columns * rows->count, from);
}

bool ranks_funnel(const particles *set, rows_consumer consume, void *argument)
{
    double most = own.index > 0 ? (double)set->count : 0;
    ranks_max(&most, 1);
    particles rows = *set;
    if (own.index > 0) {
        if (!ranks_agree(true))
            return false;
        pass_rows_to_first(&rows, own.index);
        return true;
    }
    const bool ready =
        ranks_agree(particles_allocate(&rows, (int64_t)most, (share){0}, set->columns));
    if (ready)
        consume(set, argument);
    for (int from = 1; from < own.count && ready; from++) {
        pass_rows_to_first(&rows, from);
        consume(&rows, argument);
    }
    particles_free(&rows);
    return ready;
}

#else

void ranks_start(void)
{
    if (launched_with_others())
        warning("this build has no MPI, so each rank computes the whole sum");
}

void ranks_stop(void)
{
}

bldtt_status ranks_create_context(const char *scheduler, bldtt_context **context)
{
    return bldtt_context_create_with_scheduler(scheduler, context);
}

bldtt_status ranks_set_distribution(bldtt_options *options, int distribution)
{
    (void)options, (void)distribution;
    return BLDTT_OK;
}

bool ranks_agree(bool succeeded)
{
    return succeeded;
}

void ranks_sum(double *values, int count)
{
    (void)values, (void)count;
}

void ranks_max(double *values, int count)
{
    (void)values, (void)count;
}

void ranks_measure(const bldtt_plan *plan, spread spreads[SPREADS])
{
    (void)plan, (void)spreads;
}

bool ranks_funnel(const particles *set, rows_consumer consume, void *argument)
{
    consume(set, argument);
    return true;
}

#endif
