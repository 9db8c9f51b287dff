/* The functions of bldtt_mpi.h. */
#include <bldtt_mpi.h>

#include "api/plan.h"
#include "plan/balance.h"
#include "runtime/mpi/communicator.h"
#include "runtime/mpi/placement.h"

_Static_assert((int)DISTRIBUTION_CURVE == BLDTT_MPI_DISTRIBUTION_CURVE &&
                   (int)DISTRIBUTION_BISECTION == BLDTT_MPI_DISTRIBUTION_BISECTION &&
                   (int)DISTRIBUTION_CALLER == BLDTT_MPI_DISTRIBUTION_CALLER,
               "the distributions are numbered alike");

static bldtt_status start(struct comm *comm, const char *scheduler, unsigned flags,
                          bldtt_context **context)
{
    if (flags & ~(unsigned)BLDTT_MPI_JOIN_STARPU_MPI)
        return FAIL(BLDTT_ERROR_ARGUMENT, "flags is %u, which is no sum of bldtt_mpi_flag", flags);
    if (flags & BLDTT_MPI_JOIN_STARPU_MPI && !runtime_is_running())
        return FAIL(BLDTT_ERROR_ARGUMENT,
                    "flags has BLDTT_MPI_JOIN_STARPU_MPI, but StarPU is not running");
    struct placement placement = {0};
    bldtt_status status = placement_enter(comm, &placement);
    if (status == BLDTT_OK)
        status = context_create(scheduler, placement.cores, context);
    if (status == BLDTT_OK) {
        runtime_wake();
        status = comm_agree(comm, BLDTT_OK);
        if (status == BLDTT_OK)
            status = communicator_open_shipping(comm, flags & BLDTT_MPI_JOIN_STARPU_MPI);
        runtime_rest();
    }
    placement_leave(&placement);
    return status;
}

bldtt_status bldtt_mpi_context_create(MPI_Comm communicator, const char *scheduler, unsigned flags,
                                      bldtt_context **context)
{
    struct comm *comm;
    bldtt_context *created = NULL;
    TRY(mpi_require());
    TRY(communicator_create(communicator, &comm));
    const bldtt_status status =
        comm_conclude(comm, context ? start(comm, scheduler, flags, &created)
                                    : FAIL(BLDTT_ERROR_ARGUMENT, "context is null"));
    if (status != BLDTT_OK || !created) {
        bldtt_context_destroy(created);
        comm->transport->destroy(comm);
        return status;
    }
    created->comm = comm;
    *context = created;
    return BLDTT_OK;
}

bldtt_status bldtt_mpi_context_create_fortran(MPI_Fint communicator, const char *scheduler,
                                              unsigned flags, bldtt_context **context)
{
    TRY(mpi_require());
    MPI_Comm converted = MPI_Comm_f2c(communicator);
    if (!converted)
        return FAIL(BLDTT_ERROR_ARGUMENT, "communicator is %ld, which is no Fortran handle of one",
                    (long)communicator);
    return bldtt_mpi_context_create(converted, scheduler, flags, context);
}

const char *bldtt_mpi_distribution_name(int distribution)
{
    static const char *const names[] = {"curve", "bisection", "caller"};
    return (size_t)distribution < sizeof names / sizeof *names ? names[distribution] : NULL;
}

bldtt_status bldtt_mpi_options_set_distribution(bldtt_options *options,
                                                bldtt_mpi_distribution distribution)
{
    REQUIRE_POINTER(options);
    if (!bldtt_mpi_distribution_name(distribution))
        return FAIL(BLDTT_ERROR_ARGUMENT, "distribution is %d, which is no bldtt_mpi_distribution",
                    (int)distribution);
    options->distribution = distribution;
    return BLDTT_OK;
}

bldtt_status bldtt_mpi_plan_statistic(const bldtt_plan *plan, bldtt_mpi_statistic statistic,
                                      double *value)
{
    REQUIRE_POINTER(plan);
    REQUIRE_POINTER(value);
    const struct plan *current = plan->evaluator.plan;
    const struct halo *halo = &current->schedule.halo;
    double values[] = {
        [BLDTT_MPI_STAT_SOURCES] = current->geometry->sources->point_count,
        [BLDTT_MPI_STAT_TARGETS] = current->geometry->targets->point_count,
        [BLDTT_MPI_STAT_WORK] = balance_work(current),
        [BLDTT_MPI_STAT_SKELETON_BYTES] = halo->essential_bytes,
        [BLDTT_MPI_STAT_HALO_RANKS] = 0,
        [BLDTT_MPI_STAT_HALO_BLOCKS] = halo->block_count,
        [BLDTT_MPI_STAT_HALO_BYTES] = 0,
    };
    if ((size_t)statistic >= sizeof values / sizeof *values)
        return FAIL(BLDTT_ERROR_ARGUMENT, "there is no statistic %d", (int)statistic);
    for (size_t p = 0; p < current->relay.parcel_count; p++) {
        const struct parcel *parcel = &current->relay.parcels[p];
        values[BLDTT_MPI_STAT_HALO_RANKS] += !parcel->outgoing;
        values[BLDTT_MPI_STAT_HALO_BYTES] += parcel->outgoing ? 0 : parcel->extent.bytes;
    }
    *value = values[statistic];
    return BLDTT_OK;
}
