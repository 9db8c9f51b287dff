/* What ranks must have in common to read each other's proxies. All is collective. */
#ifndef BLDTT_TUNING_ACROSS_RANKS_H
#define BLDTT_TUNING_ACROSS_RANKS_H

#include "tuning/levels.h"

/* Turns each level's counts into those of all ranks. */
bldtt_status allreduce_cells(struct comm *comm, struct levels *levels);

/* Turns near_field_size()'s findings at a rank's `targets` into those of all ranks. */
bldtt_status allreduce_near_field(struct comm *comm, size_t targets, size_t entries, double *sizes);

/* Instruction sets round differently, which can change a degree, or flip and mix the vectors
 * of a basis. These take rank 0's. */
bldtt_status broadcast_fits(struct comm *comm, struct levels *levels);
bldtt_status broadcast_operators(struct comm *comm, struct levels *levels);

#endif
