#include "runtime/mpi/channel.h"

#include "base/memory.h"
#include "runtime/startup/environment.h"

#include <pthread.h>
#include <starpu_mpi.h>

struct ranks {
    MPI_Comm mpi;
    int64_t channels; /* so far */
    struct ranks *next;
};

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static struct ranks *known_ranks;
static bool started;

static struct ranks *find_ranks(MPI_Comm mpi)
{
    pthread_mutex_lock(&mutex);
    struct ranks *ranks = known_ranks;
    for (int likeness; ranks; ranks = ranks->next)
        if (MPI_Comm_compare(mpi, ranks->mpi, &likeness), likeness == MPI_CONGRUENT)
            break;
    pthread_mutex_unlock(&mutex);
    return ranks;
}

static bldtt_status start_starpu_mpi(MPI_Comm mpi)
{
    struct environment environment = {0};
    /* No core is set aside for its thread, which may then use any of this rank's. */
    bldtt_status status = environment_default(&environment, "STARPU_MPI_NOBIND", "1");
    if (status == BLDTT_OK && starpu_mpi_init_comm(NULL, NULL, 0, mpi) != 0)
        status = FAIL(BLDTT_ERROR_RUNTIME, "StarPU-MPI did not start");
    environment_restore(&environment);
    return status;
}

static bldtt_status add_ranks(struct comm *comm, MPI_Comm mpi, struct ranks **added)
{
    struct ranks *ranks = memory_new_zeroed(1, sizeof *ranks);
    if (!ranks)
        return FAIL_MEMORY("a context");
    const bldtt_status status = comm_agree(comm, BLDTT_OK);
    if (status != BLDTT_OK) {
        memory_free(ranks);
        return status;
    }
    MPI_Comm_dup(mpi, &ranks->mpi);
    pthread_mutex_lock(&mutex);
    ranks->next = known_ranks;
    *added = known_ranks = ranks;
    pthread_mutex_unlock(&mutex);
    return BLDTT_OK;
}

bldtt_status channel_open(struct comm *comm, MPI_Comm mpi, bool joined, struct channel *channel)
{
    struct ranks *ranks = find_ranks(mpi);
    if (!ranks)
        TRY(add_ranks(comm, mpi, &ranks));

    pthread_mutex_lock(&mutex);
    const bldtt_status status = started || joined ? BLDTT_OK : start_starpu_mpi(ranks->mpi);
    started |= !joined && status == BLDTT_OK;
    int64_t number = ++ranks->channels;
    pthread_mutex_unlock(&mutex);
    TRY(status);
#if STARPU_MAJOR_VERSION > 1 || STARPU_MINOR_VERSION >= 4
    starpu_mpi_comm_register(ranks->mpi);
#endif

    TRY(comm_broadcast(comm, &number, sizeof number));
    *channel = (struct channel){ranks->mpi, number << 32};
    return BLDTT_OK;
}

void channel_ship(const struct channel *channel, const struct shipment *shipment)
{
    (shipment->outgoing ? starpu_mpi_isend_detached : starpu_mpi_irecv_detached)(
        shipment->handle, shipment->rank, channel->first_tag + shipment->number, channel->mpi,
        shipment->done, shipment->argument);
}
