/* A team on an MPI communicator. */
#ifndef BLDTT_RUNTIME_MPI_COMMUNICATOR_H
#define BLDTT_RUNTIME_MPI_COMMUNICATOR_H

#include "base/comm.h"

#include <mpi.h>

/* Initialises MPI if the application has not, and refuses one that StarPU's thread cannot use. */
bldtt_status mpi_require(void);

/* Collective. The team's transport destroys it. */
bldtt_status communicator_team_create(MPI_Comm communicator, struct team **team);

/* Collective, once StarPU runs: lets the team ship StarPU's data. */
bldtt_status communicator_open_shipping(struct team *team, bool joined);

MPI_Comm communicator_of(const struct team *team);

#endif
