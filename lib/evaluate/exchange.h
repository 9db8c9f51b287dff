/* Moves an evaluation's halo blocks, each as soon as the block that it comes from is ready. */
#ifndef BLDTT_EVALUATE_EXCHANGE_H
#define BLDTT_EVALUATE_EXCHANGE_H

#include "evaluate/storage.h"
#include "runtime/task_group.h"

/* The task group waits for both. Neither can fail, and neither may be skipped when the task group
 * has stopped: the other ranks would wait for ever. */

/* Before the tasks that read the halo blocks are submitted. */
void exchange_receive(const struct plan *plan, const struct storage *storage,
                      struct task_group *group);

/* After the upward pass is submitted. */
void exchange_send(const struct plan *plan, const struct storage *storage,
                   struct task_group *group);

#endif
