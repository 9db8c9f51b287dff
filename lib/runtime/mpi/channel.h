/* Sends and receives StarPU's data through StarPU-MPI.
 *
 * StarPU-MPI is not counted by reference, its shutdown waits for all of MPI_COMM_WORLD, and it
 * keeps listening on each communicator that it has seen. So it is started once and left asleep, and
 * has one lasting communicator for each group of ranks. */
#ifndef BLDTT_RUNTIME_MPI_CHANNEL_H
#define BLDTT_RUNTIME_MPI_CHANNEL_H

#include "base/comm.h"

#include <mpi.h>

struct courier {
    MPI_Comm comm;
    int64_t first_tag; /* apart from those of every other courier on these ranks */
};

/* Collective. `joined` says that the application has started StarPU-MPI. */
bldtt_status courier_open(struct team *team, MPI_Comm comm, bool joined, struct courier *courier);

void courier_ship(const struct courier *courier, const struct shipment *shipment);

#endif
