/* Fills the halo blocks in an evaluation, while the workers go on with local tasks. */
#ifndef BLDTT_EVALUATE_EXCHANGE_H
#define BLDTT_EVALUATE_EXCHANGE_H

#include "evaluate/storage.h"
#include "runtime/task_group.h"

struct exchange;

/* There is none on a single rank, and the other functions then do nothing. The plan and the storage
 * must outlive it, and it must be destroyed whatever the status. */
bldtt_status exchange_create(const struct plan *plan, const struct storage *storage,
                             struct exchange **exchange);
void exchange_destroy(struct exchange *exchange);

/* Every rank calls both, even if its group has stopped, or the others would wait for ever. The
 * first comes before any task that reads a halo block, and the second after the upward pass is
 * submitted. The group then waits for the messages too. */
void exchange_receive(struct exchange *exchange, struct task_group *group);
void exchange_send(struct exchange *exchange);

#endif
