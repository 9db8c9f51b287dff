/* The inner loops: a tile of targets, held in registers, sweeps over a chunk's sources. */
#ifndef BLDTT_CPU_SWEEP_H
#define BLDTT_CPU_SWEEP_H

#include "gather.h"

/* Sets the gathered results. Pairs nearer than `nearest` are left out and listed in the chunk's
 * workspace; it returns the length of that list. */
int VARIANT(sweep)(const struct chunk *chunk, const struct gathered *gathered, real nearest);

#endif
