#include "runtime/mpi/channel.h"

#include "base/memory.h"
#include "runtime/startup/environment.h"

#include <pthread.h>
#include <starpu_mpi.h>

struct channel {
    MPI_Comm comm;
    int64_t couriers; /* so far */
    struct channel *next;
};

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static struct channel *channels;
static bool started;

static struct channel *find_channel(MPI_Comm comm)
{
    pthread_mutex_lock(&mutex);
    struct channel *channel = channels;
    for (int likeness; channel; channel = channel->next)
        if (MPI_Comm_compare(comm, channel->comm, &likeness), likeness == MPI_CONGRUENT)
            break;
    pthread_mutex_unlock(&mutex);
    return channel;
}

static bldtt_status start_starpu_mpi(MPI_Comm comm)
{
    struct environment environment = {0};
    /* No core is set aside for its thread, which may then use any of this rank's. */
    bldtt_status status = environment_default(&environment, "STARPU_MPI_NOBIND", "1");
    if (status == BLDTT_OK && starpu_mpi_init_comm(NULL, NULL, 0, comm) != 0)
        status = FAIL(BLDTT_ERROR_RUNTIME, "StarPU-MPI did not start");
    environment_restore(&environment);
    return status;
}

static bldtt_status add_channel(struct team *team, MPI_Comm comm, struct channel **added)
{
    struct channel *channel = memory_new_zeroed(1, sizeof *channel);
    if (!channel)
        return FAIL_MEMORY("a context");
    const bldtt_status status = team_agree(team, BLDTT_OK);
    if (status != BLDTT_OK) {
        memory_free(channel);
        return status;
    }
    MPI_Comm_dup(comm, &channel->comm);
    pthread_mutex_lock(&mutex);
    channel->next = channels;
    *added = channels = channel;
    pthread_mutex_unlock(&mutex);
    return BLDTT_OK;
}

bldtt_status courier_open(struct team *team, MPI_Comm comm, bool joined, struct courier *courier)
{
    struct channel *channel = find_channel(comm);
    if (!channel)
        TRY(add_channel(team, comm, &channel));

    pthread_mutex_lock(&mutex);
    const bldtt_status status = started || joined ? BLDTT_OK : start_starpu_mpi(channel->comm);
    started |= !joined && status == BLDTT_OK;
    int64_t number = ++channel->couriers;
    pthread_mutex_unlock(&mutex);
    TRY(status);
#if STARPU_MAJOR_VERSION > 1 || STARPU_MINOR_VERSION >= 4
    starpu_mpi_comm_register(channel->comm);
#endif

    TRY(team_broadcast(team, &number, sizeof number));
    *courier = (struct courier){channel->comm, number << 32};
    return BLDTT_OK;
}

void courier_ship(const struct courier *courier, const struct shipment *shipment)
{
    (shipment->outgoing ? starpu_mpi_isend_detached : starpu_mpi_irecv_detached)(
        shipment->handle, shipment->rank, courier->first_tag + shipment->number, courier->comm,
        shipment->done, shipment->argument);
}
