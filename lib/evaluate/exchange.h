/* Moves an evaluation's parcels, each as soon as the block that it comes from is ready. */
#ifndef BLDTT_EVALUATE_EXCHANGE_H
#define BLDTT_EVALUATE_EXCHANGE_H

#include "evaluate/storage.h"
#include "runtime/task_group.h"

/* The batch waits for both. Neither can fail, and neither may be skipped when the batch has
 * stopped: the other ranks would wait for ever. */

/* Before the tasks that read the parcels are submitted. */
void exchange_receive(const struct blueprint *blueprint, const struct storage *storage,
                      struct batch *batch);

/* After the upward pass is submitted. */
void exchange_send(const struct blueprint *blueprint, const struct storage *storage,
                   struct batch *batch);

#endif
