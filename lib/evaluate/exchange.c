/* The exchange moves on by callbacks rather than tasks, so that it waits in no queue and needs no
 * CPU worker. */
#include "evaluate/exchange.h"

#include "base/memory.h"

#include <string.h>

/* MPI counts bytes in an int. */
static const size_t most_shipped = (size_t)1 << 30;

/* Stage k sends the parcels of round k, and the first packs the messages before. The one after the
 * last round unpacks. Each begins when all that it waits for has come, and the one before has
 * ended.
 */
struct stage {
    struct exchange *exchange;
    atomic_size_t waiting;
};

struct exchange {
    const struct plan *plan;
    const struct storage *storage;
    const struct relay *relay;
    struct task_group *group;
    char *buffer;
    struct handles shipments; /* of the parcels, in order */
    size_t *first_shipments;  /* by parcel */
    data_handle *lent;        /* the source blocks that other ranks read */
    size_t lent_count;
    struct stage stages[MAX_ROUNDS + 1];
};

/* ---- Packing and unpacking ------------------------------------------------------------------- */

static const struct stored_block *block_of(const struct exchange *exchange,
                                           const struct halo_range *range)
{
    return &blocks_of_kind(&exchange->storage->sources, range->kind)[range->owned.block];
}

static char *place_of(const struct exchange *exchange, struct extent extent)
{
    return exchange->buffer + extent.start * exchange->storage->width;
}

static void pack(const struct exchange *exchange)
{
    const struct plan *plan = exchange->plan;
    const struct mail *outgoing = &plan->schedule.halo.outgoing;
    char *message = exchange->buffer;
    for (const struct halo_range *range = halo_ranges(outgoing, 0);
         range < halo_ranges(outgoing, plan->machine.comm->size); range++) {
        const struct stored_block *block = block_of(exchange, range);
        message = halo_range_pack(
            range, plan_value_layout(plan, range->kind, range->level, exchange->storage->width),
            block->host, block->block.stride, message);
    }
    for (size_t i = 0; i < exchange->lent_count; i++)
        handle_return(exchange->lent[i]);
}

static const char *add_to_pool(const struct halo_range *range, struct item_layout layout,
                               bool single, const char *message, char *block)
{
    void *restrict sums = block + range->place * layout.bytes;
    const void *restrict parts = message;
    const size_t bytes = range->owned.count * layout.bytes;
    for (size_t i = 0; single && i < bytes / sizeof(float); i++)
        ((float *)sums)[i] += ((const float *)parts)[i];
    for (size_t i = 0; !single && i < bytes / sizeof(double); i++)
        ((double *)sums)[i] += ((const double *)parts)[i];
    return message + bytes;
}

/* In the ranks' order, so that the sums round alike in whatever order the parcels came. */
static void unpack(const struct exchange *exchange)
{
    const struct plan *plan = exchange->plan;
    const struct halo *halo = &plan->schedule.halo;
    const struct storage *storage = exchange->storage;
    for (size_t b = 0; b < halo->block_count; b++)
        memset(storage->halo[b].host, 0, halo_block_bytes(plan, &halo->blocks[b], storage->width));
    for (int rank = 0; rank < plan->machine.comm->size; rank++) {
        const char *message = place_of(exchange, exchange->relay->arrivals[rank]);
        for (const struct halo_range *range = halo_ranges(&halo->incoming, rank);
             range < halo_ranges(&halo->incoming, rank + 1); range++) {
            const struct stored_block *block = &storage->halo[range->halo_block];
            const struct item_layout layout =
                plan_value_layout(plan, range->kind, range->level, storage->width);
            message =
                range->kind == BLOCK_COMPRESSED
                    ? add_to_pool(range, layout, plan->levels.numerics.single_proxies, message,
                                  block->host)
                    : halo_range_unpack(range, layout, message, block->host, block->block.stride);
        }
    }
    for (size_t b = 0; b < halo->block_count; b++)
        handle_return(storage->halo[b].block.values);
}

/* ---- Stages ---------------------------------------------------------------------------------- */

static size_t shipments_of(const struct exchange *exchange, size_t parcel)
{
    return exchange->first_shipments[parcel + 1] - exchange->first_shipments[parcel];
}

static void ship(const struct exchange *exchange, size_t p, void (*done)(void *), void *argument)
{
    const struct parcel *parcel = &exchange->relay->parcels[p];
    const data_handle *handles = exchange->shipments.items + exchange->first_shipments[p];
    struct comm *comm = exchange->plan->machine.comm;
    for (uint32_t i = 0, count = shipments_of(exchange, p); i < count; i++)
        comm->transport->ship(comm, &(struct shipment){parcel->outgoing, parcel->rank, i,
                                                       handles[i], done, argument});
}

static void send_round(const struct exchange *exchange, int round)
{
    const struct relay *relay = exchange->relay;
    for (size_t p = 0; p < relay->parcel_count; p++) {
        const struct parcel *parcel = &relay->parcels[p];
        if (!parcel->outgoing || parcel->round != round)
            continue;
        char *to = place_of(exchange, parcel->extent);
        for (size_t i = 0; i < parcel->piece_count; i++) {
            const struct extent piece = relay->pieces[parcel->first_piece + i];
            memcpy(to, place_of(exchange, piece), piece.bytes * exchange->storage->width);
            to += piece.bytes * exchange->storage->width;
        }
        for (size_t i = 0; i < shipments_of(exchange, p); i++)
            task_group_expect_event(exchange->group);
        ship(exchange, p, task_group_event_done, exchange->group);
    }
}

static void count_down(void *argument)
{
    for (struct stage *stage = argument; --stage->waiting == 0; stage++) {
        const struct exchange *exchange = stage->exchange;
        const int round = (int)(stage - exchange->stages);
        if (round == exchange->relay->rounds) {
            unpack(exchange);
            task_group_event_done(exchange->group);
            return;
        }
        if (round == 0)
            pack(exchange);
        send_round(exchange, round);
    }
}

void exchange_receive(struct exchange *exchange, struct task_group *group)
{
    if (!exchange)
        return;
    const struct relay *relay = exchange->relay;
    exchange->group = group;
    task_group_expect_event(group);
    for (int round = 0; round <= relay->rounds; round++)
        exchange->stages[round] = (struct stage){exchange, 1};
    for (size_t p = 0; p < relay->parcel_count; p++) {
        if (relay->parcels[p].outgoing)
            continue;
        struct stage *next = &exchange->stages[relay->parcels[p].round + 1];
        next->waiting += shipments_of(exchange, p);
        ship(exchange, p, count_down, next);
    }
    struct stage *last = &exchange->stages[relay->rounds];
    for (size_t b = 0; b < exchange->plan->schedule.halo.block_count; b++) {
        last->waiting++;
        handle_borrow_later(exchange->storage->halo[b].block.values, true, count_down, last);
    }
}

void exchange_send(struct exchange *exchange)
{
    if (!exchange)
        return;
    exchange->stages->waiting += exchange->lent_count;
    for (size_t i = 0; i < exchange->lent_count; i++)
        handle_borrow_later(exchange->lent[i], false, count_down, exchange->stages);
    count_down(exchange->stages);
}

/* ---- Setting up ------------------------------------------------------------------------------ */

static bldtt_status register_parcels(struct exchange *exchange)
{
    const struct relay *relay = exchange->relay;
    for (size_t p = 0; p < relay->parcel_count; p++) {
        char *start = place_of(exchange, relay->parcels[p].extent);
        const size_t bytes = relay->parcels[p].extent.bytes * exchange->storage->width;
        data_handle handle;
        for (size_t done = 0; done < bytes; done += most_shipped)
            TRY(handles_add(&exchange->shipments, start + done,
                            bytes - done < most_shipped ? bytes - done : most_shipped, &handle));
        exchange->first_shipments[p + 1] = exchange->shipments.count;
    }
    return BLDTT_OK;
}

/* The storage has a tree's blocks of all kinds in one array. */
static bldtt_status find_lent_blocks(struct exchange *exchange)
{
    const struct tree_data *sources = &exchange->storage->sources;
    const struct mail *outgoing = &exchange->plan->schedule.halo.outgoing;
    const size_t count = sources->tree->particle_block_count + 2 * sources->tree->proxy_block_count;
    data_handle *lent = exchange->lent = memory_new_zeroed(count, sizeof *lent);
    if (!lent)
        return FAIL_MEMORY("the messages");
    for (const struct halo_range *range = halo_ranges(outgoing, 0);
         range < halo_ranges(outgoing, exchange->plan->machine.comm->size); range++) {
        const struct stored_block *block = block_of(exchange, range);
        lent[block - sources->particles] = block->block.values;
    }
    for (size_t b = 0; b < count; b++)
        if (lent[b])
            lent[exchange->lent_count++] = lent[b];
    return BLDTT_OK;
}

bldtt_status exchange_create(const struct plan *plan, const struct storage *storage,
                             struct exchange **created)
{
    if (plan->machine.comm->size == 1)
        return BLDTT_OK;
    struct exchange *exchange = *created = memory_new(1, sizeof *exchange);
    if (!exchange)
        return FAIL_MEMORY("the messages");
    *exchange = (struct exchange){
        plan,
        storage,
        &plan->relay,
        .buffer = memory_new(plan->relay.bytes, storage->width),
        .first_shipments = memory_new_zeroed(plan->relay.parcel_count + 1, sizeof(size_t)),
    };
    if (!exchange->buffer || !exchange->first_shipments)
        return FAIL_MEMORY("the messages");
    TRY(register_parcels(exchange));
    return find_lent_blocks(exchange);
}

void exchange_destroy(struct exchange *exchange)
{
    if (!exchange)
        return;
    handles_release(&exchange->shipments);
    memory_free(exchange->buffer);
    memory_free(exchange->first_shipments);
    memory_free(exchange->lent);
    memory_free(exchange);
}
