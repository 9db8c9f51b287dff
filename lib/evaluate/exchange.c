#include "evaluate/exchange.h"

static void ship(struct comm *comm, bool outgoing, const struct halo_block *halo_block,
                 const struct stored_block *packed, struct task_group *group)
{
    comm->transport->ship(comm,
                          &(struct shipment){outgoing, halo_block->rank, halo_block->number,
                                             packed->block.values, task_group_event_done, group});
}

void exchange_receive(const struct plan *plan, const struct storage *storage,
                      struct task_group *group)
{
    const struct halo_blocks *incoming = &plan->schedule.halo.incoming;
    for (size_t p = 0; p < incoming->count; p++) {
        task_group_expect_event(group);
        ship(plan->machine.comm, false, &incoming->items[p], &storage->incoming[p], group);
    }
}

/* A callback rather than a task, so that it waits in no queue and needs no CPU worker. */
static void pack_and_send(void *argument)
{
    const struct consignment *job = argument;
    const struct halo_block *halo_block = job->halo_block;
    const bool particles = halo_block->ranges->kind == BLOCK_PARTICLES;
    const size_t item_bytes = particles ? sizeof(double) : job->bytes / halo_block->count;
    halo_block_pack(halo_block, job->from->host, job->from->block.stride,
                    job->bytes / (item_bytes * halo_block->stride), item_bytes, job->packed->host);
    handle_return(job->from->block.values);
    ship(job->comm, true, halo_block, job->packed, job->group);
}

void exchange_send(const struct plan *plan, const struct storage *storage, struct task_group *group)
{
    const struct halo_blocks *outgoing = &plan->schedule.halo.outgoing;
    for (size_t p = 0; p < outgoing->count; p++) {
        const struct halo_block *halo_block = &outgoing->items[p];
        const struct stored_block *blocks =
            blocks_of_kind(&storage->sources, halo_block->ranges->kind);
        struct consignment *job = &storage->consignments[p];
        *job = (struct consignment){plan->machine.comm,
                                    group,
                                    halo_block,
                                    &blocks[halo_block->ranges->block],
                                    &storage->outgoing[p],
                                    halo_block_bytes(plan, halo_block, storage->width)};
        task_group_expect_event(group);
        handle_borrow_later(job->from->block.values, pack_and_send, job);
    }
}
