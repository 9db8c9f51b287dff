#include "evaluate/exchange.h"

static void ship(struct team *team, bool outgoing, const struct parcel *parcel,
                 const struct stored_block *packed, struct batch *batch)
{
    team->transport->ship(team, &(struct shipment){outgoing, parcel->rank, parcel->number,
                                                   packed->block.values, batch_event_done, batch});
}

void exchange_receive(const struct blueprint *blueprint, const struct storage *storage,
                      struct batch *batch)
{
    const struct parcels *incoming = &blueprint->schedule.halo.incoming;
    for (size_t p = 0; p < incoming->count; p++) {
        batch_expect_event(batch);
        ship(blueprint->machine.team, false, &incoming->items[p], &storage->incoming[p], batch);
    }
}

/* A callback rather than a task, so that it waits in no queue and needs no CPU worker. */
static void pack_and_send(void *argument)
{
    const struct consignment *job = argument;
    const struct parcel *parcel = job->parcel;
    const bool particles = parcel->runs->kind == PARCEL_PARTICLES;
    const size_t item_bytes = particles ? sizeof(double) : job->bytes / parcel->count;
    parcel_pack(parcel, job->from->host, job->from->block.stride,
                job->bytes / (item_bytes * parcel->stride), item_bytes, job->packed->host);
    starpu_data_release(job->from->block.values);
    ship(job->team, true, parcel, job->packed, job->batch);
}

void exchange_send(const struct blueprint *blueprint, const struct storage *storage,
                   struct batch *batch)
{
    const struct parcels *outgoing = &blueprint->schedule.halo.outgoing;
    for (size_t p = 0; p < outgoing->count; p++) {
        const struct parcel *parcel = &outgoing->items[p];
        const struct stored_block *blocks =
            side_blocks(&storage->sources, parcel->runs->kind == PARCEL_PARTICLES,
                        parcel->runs->kind == PARCEL_COMPRESSED);
        struct consignment *job = &storage->consignments[p];
        *job = (struct consignment){blueprint->machine.team,
                                    batch,
                                    parcel,
                                    &blocks[parcel->runs->block],
                                    &storage->outgoing[p],
                                    parcel_bytes(blueprint, parcel, storage->width)};
        batch_expect_event(batch);
        starpu_data_acquire_cb(job->from->block.values, STARPU_R, pack_and_send, job);
    }
}
