/* A comm on an MPI communicator. */
#ifndef BLDTT_RUNTIME_MPI_COMMUNICATOR_H
#define BLDTT_RUNTIME_MPI_COMMUNICATOR_H

#include "base/comm.h"

#include <mpi.h>

/* Initialises MPI if the application has not, and refuses one that StarPU's thread cannot use. */
bldtt_status mpi_require(void);

/* Collective. The comm's transport destroys it. */
bldtt_status communicator_create(MPI_Comm communicator, struct comm **comm);

/* Collective, once StarPU runs: lets the comm ship StarPU's data. */
bldtt_status communicator_open_shipping(struct comm *comm, bool joined);

MPI_Comm communicator_of(const struct comm *comm);

#endif
