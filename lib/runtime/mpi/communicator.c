#include "runtime/mpi/communicator.h"

#include "base/clock.h"
#include "base/memory.h"
#include "runtime/mpi/channel.h"
#include "runtime/startup/environment.h"
#include "runtime/startup/resources.h"

#include <pthread.h>
#include <stdlib.h>
#include <unistd.h>

/* MPI counts in ints, so anything longer goes in pieces. */
static const size_t piece_bytes = (size_t)1 << 30;

struct communicator {
    struct comm comm; /* first, so that a comm finds its communicator */
    MPI_Comm mpi;
    struct channel channel;
    MPI_Request *requests; /* two for each rank */
};

MPI_Comm communicator_of(const struct comm *comm)
{
    return ((const struct communicator *)comm)->mpi;
}

/* ---- MPI's lifetime -------------------------------------------------------------------------- */

static bool is_finalized(void)
{
    int finalized;
    MPI_Finalized(&finalized);
    return finalized;
}

/* A forked child shares its parent's connections, and must leave them alone. */
static _Atomic pid_t rank_process;

static bool is_ours_to_call(void)
{
    return getpid() == rank_process && !is_finalized();
}

/* MPI_Finalize() waits for all ranks, which may be waiting for this one. A rank that fails leaves
 * without it, and the launcher then ends the job. */
static void finalize(int exit_status, void *unused)
{
    (void)unused;
    if (exit_status == 0 && is_ours_to_call())
        MPI_Finalize();
}

#ifndef HAVE_ON_EXIT
static void finalize_whatever_the_status(void)
{
    finalize(0, NULL);
}
#define on_exit(function, argument) atexit(finalize_whatever_the_status)
#endif

static bldtt_status initialize(void)
{
    struct environment environment = {0};
    int provided;
    TRY(resources_check(1)); /* MPI starts threads too, and aborts if it cannot */
    /* StarPU's thread polls MPI, on a core that a worker needs. */
    bldtt_status status = environment_default(&environment, "OMPI_MCA_mpi_yield_when_idle", "1");
    if (status == BLDTT_OK &&
        MPI_Init_thread(NULL, NULL, MPI_THREAD_MULTIPLE, &provided) != MPI_SUCCESS)
        status = FAIL(BLDTT_ERROR_RUNTIME, "MPI did not start");
    environment_restore(&environment);
    if (status == BLDTT_OK)
        on_exit(finalize, NULL);
    return status;
}

bldtt_status mpi_require(void)
{
    static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
    if (is_finalized())
        return FAIL(BLDTT_ERROR_UNSUPPORTED, "MPI has been finalised");
    if (rank_process != 0 && rank_process != getpid())
        return FAIL(BLDTT_ERROR_UNSUPPORTED, "this process was forked from a rank, and is not one");
    int initialized, level;
    pthread_mutex_lock(&mutex);
    if (rank_process == 0)
        rank_process = getpid();
    MPI_Initialized(&initialized);
    const bldtt_status status = initialized ? BLDTT_OK : initialize();
    pthread_mutex_unlock(&mutex);
    TRY(status);
    MPI_Query_thread(&level);
    if (level < MPI_THREAD_SERIALIZED)
        return FAIL(BLDTT_ERROR_UNSUPPORTED,
                    "StarPU calls MPI from a thread of its own: initialise MPI with "
                    "MPI_Init_thread() and MPI_THREAD_SERIALIZED or more");
    return BLDTT_OK;
}

/* ---- The transport --------------------------------------------------------------------------- */

/* This is where ranks wait for the slowest, which may need the core. */
static void vote(struct comm *comm, double *values, int count)
{
    MPI_Request request;
    MPI_Iallreduce(MPI_IN_PLACE, values, count, MPI_DOUBLE, MPI_MAX, communicator_of(comm),
                   &request);
    const double start = clock_seconds();
    for (int done = 0; MPI_Request_get_status(request, &done, MPI_STATUS_IGNORE), !done;) {
        const double waited = clock_seconds() - start;
        if (waited > 1e-4)
            nanosleep(&(struct timespec){0, waited < 0.05 ? 20000 : 500000}, NULL);
    }
    MPI_Wait(&request, MPI_STATUS_IGNORE);
}

static int piece_of(size_t bytes, size_t done)
{
    return done >= bytes ? 0 : (int)(bytes - done < piece_bytes ? bytes - done : piece_bytes);
}

static void reduce(struct comm *comm, enum reduction reduction, void *values, size_t count)
{
    const bool wide = reduction == REDUCE_LONG_SUM;
    const size_t size = wide ? sizeof(long double) : sizeof(double), most = piece_bytes / size;
    for (size_t done = 0; done < count; done += most)
        MPI_Allreduce(MPI_IN_PLACE, (char *)values + done * size,
                      (int)(count - done < most ? count - done : most),
                      wide ? MPI_LONG_DOUBLE : MPI_DOUBLE,
                      reduction == REDUCE_MAX ? MPI_MAX : MPI_SUM, communicator_of(comm));
}

static void broadcast(struct comm *comm, int root, void *data, size_t bytes)
{
    for (size_t done = 0; done < bytes; done += piece_bytes)
        MPI_Bcast((char *)data + done, piece_of(bytes, done), MPI_BYTE, root,
                  communicator_of(comm));
}

static void transpose(struct comm *comm, uint64_t *counts)
{
    MPI_Alltoall(MPI_IN_PLACE, 1, MPI_UINT64_T, counts, 1, MPI_UINT64_T, communicator_of(comm));
}

static void exchange(struct comm *comm, size_t unit, const void *out, const size_t *out_starts,
                     void *in, const size_t *in_starts)
{
    const struct communicator *self = (struct communicator *)comm;
    int count = 1;
    for (size_t done = 0; count > 0; done += piece_bytes) {
        count = 0;
        /* Each rank starts with another, so that none is flooded first. */
        for (int step = 1; step < comm->size; step++) {
            const int to = (comm->rank + step) % comm->size;
            const int from = (comm->rank + comm->size - step) % comm->size;
            const int sent = piece_of((out_starts[to + 1] - out_starts[to]) * unit, done);
            const int received = piece_of((in_starts[from + 1] - in_starts[from]) * unit, done);
            if (received > 0)
                MPI_Irecv((char *)in + in_starts[from] * unit + done, received, MPI_BYTE, from, 0,
                          self->mpi, &self->requests[count++]);
            if (sent > 0)
                MPI_Isend((const char *)out + out_starts[to] * unit + done, sent, MPI_BYTE, to, 0,
                          self->mpi, &self->requests[count++]);
        }
        MPI_Waitall(count, self->requests, MPI_STATUSES_IGNORE);
    }
}

static void ship(struct comm *comm, const struct shipment *shipment)
{
    channel_ship(&((struct communicator *)comm)->channel, shipment);
}

static void destroy(struct comm *comm)
{
    struct communicator *self = (struct communicator *)comm;
    if (is_ours_to_call())
        MPI_Comm_free(&self->mpi);
    memory_free(self->requests);
    memory_free(self);
}

static const struct transport transport = {vote,     reduce, broadcast, transpose,
                                           exchange, ship,   destroy};

bldtt_status communicator_create(MPI_Comm communicator, struct comm **comm)
{
    int inter = 0;
    if (communicator == MPI_COMM_NULL)
        return FAIL(BLDTT_ERROR_ARGUMENT, "communicator is MPI_COMM_NULL");
    MPI_Comm_test_inter(communicator, &inter);
    if (inter)
        return FAIL(BLDTT_ERROR_ARGUMENT, "communicator is an intercommunicator");

    /* On the stack at first, so that ranks can agree that there is no memory for it. */
    struct communicator first = {.comm.transport = &transport};
    if (MPI_Comm_dup(communicator, &first.mpi) != MPI_SUCCESS)
        return FAIL(BLDTT_ERROR_RUNTIME, "MPI cannot duplicate the communicator");
    MPI_Comm_set_errhandler(first.mpi, MPI_ERRORS_ARE_FATAL);
    MPI_Comm_rank(first.mpi, &first.comm.rank);
    MPI_Comm_size(first.mpi, &first.comm.size);
    first.requests = memory_new(2 * (size_t)first.comm.size, sizeof(MPI_Request));
    struct communicator *self = memory_new(1, sizeof *self);
    const bldtt_status status =
        comm_conclude(&first.comm, self && first.requests ? BLDTT_OK : FAIL_MEMORY("a context"));
    if (status != BLDTT_OK || !self) {
        MPI_Comm_free(&first.mpi);
        memory_free(first.requests);
        memory_free(self);
        return status;
    }
    *self = first;
    *comm = &self->comm;
    return BLDTT_OK;
}

bldtt_status communicator_open_shipping(struct comm *comm, bool joined)
{
    struct communicator *self = (struct communicator *)comm;
    return comm->size > 1 ? channel_open(comm, self->mpi, joined, &self->channel) : BLDTT_OK;
}
