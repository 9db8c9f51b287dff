/* Sends and receives StarPU's data through StarPU-MPI.
 *
 * StarPU-MPI is not counted by reference, its shutdown waits for all of MPI_COMM_WORLD, and it
 * keeps listening on each communicator that it has seen. So it is started once and left asleep, and
 * has one lasting communicator for each group of ranks. */
#ifndef BLDTT_RUNTIME_MPI_CHANNEL_H
#define BLDTT_RUNTIME_MPI_CHANNEL_H

#include "base/comm.h"

#include <mpi.h>

struct channel {
    MPI_Comm mpi;
    int64_t first_tag; /* apart from those of every other channel on these ranks */
};

/* Collective. `joined` says that the application has started StarPU-MPI. */
bldtt_status channel_open(struct comm *comm, MPI_Comm mpi, bool joined, struct channel *channel);

void channel_ship(const struct channel *channel, const struct shipment *shipment);

#endif
