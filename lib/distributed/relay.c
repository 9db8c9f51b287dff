#include "distributed/relay.h"

#include "base/memory.h"

/* A message goes straight if it is this share of all that its rank sends, which bounds their
 * number. Neighbours across a face have more. */
static const double straight_share = 1.0 / 16;

static bldtt_status add_parcel(struct relay *relay, struct parcel parcel)
{
    if (parcel.extent.bytes == 0)
        return BLDTT_OK;
    if (!memory_reserve(&relay->parcels, &relay->parcel_capacity, relay->parcel_count + 1,
                        sizeof parcel))
        return FAIL_MEMORY("the routes of the messages");
    relay->parcels[relay->parcel_count++] = parcel;
    return BLDTT_OK;
}

static struct extent make_room(struct relay *relay, size_t bytes)
{
    relay->bytes += bytes;
    return (struct extent){relay->bytes - bytes, bytes};
}

/* `held` is by distance. One that is a power of two takes a single step either way. */
static bldtt_status send_straight(const struct comm *comm, const size_t *out_bytes,
                                  struct extent *held, struct relay *relay)
{
    for (int rank = 0; rank < comm->size; rank++)
        held[(rank + comm->size - comm->rank) % comm->size] = make_room(relay, out_bytes[rank]);
    for (int distance = 1; distance < comm->size; distance++) {
        if ((distance & (distance - 1)) == 0 ||
            held[distance].bytes < straight_share * relay->bytes)
            continue;
        TRY(add_parcel(relay, (struct parcel){true, (comm->rank + distance) % comm->size,
                                              .extent = held[distance]}));
        held[distance].bytes = 0;
    }
    return BLDTT_OK;
}

/* Also lists the sizes of its pieces for the receiver. */
static bldtt_status pass_on(const struct comm *comm, int round, const struct extent *held,
                            struct mail *sizes, struct relay *relay)
{
    struct parcel parcel = {true, (comm->rank + (1 << round)) % comm->size, round,
                            .extent.start = relay->bytes, .first_piece = relay->piece_count};
    TRY(mail_create(comm, sizes));
    size_t *size = mail_append(comm, sizes, parcel.rank, comm->size * sizeof *size);
    if (!size || !memory_reserve(&relay->pieces, &relay->piece_capacity,
                                 relay->piece_count + comm->size, sizeof *held))
        return FAIL_MEMORY("the routes of the messages");
    for (int distance = 1; distance < comm->size; distance++) {
        if (!(distance >> round & 1) || held[distance].bytes == 0)
            continue;
        size[distance] = held[distance].bytes;
        relay->pieces[relay->piece_count++] = held[distance];
        parcel.extent.bytes += make_room(relay, size[distance]).bytes;
        parcel.piece_count++;
    }
    return add_parcel(relay, parcel);
}

static bldtt_status take_over(const struct comm *comm, int round, const size_t *size,
                              struct extent *held, struct relay *relay)
{
    const size_t start = relay->bytes;
    for (int distance = 1; distance < comm->size; distance++)
        if (distance >> round & 1)
            held[distance] = make_room(relay, size[distance]);
    return add_parcel(relay,
                      (struct parcel){false, (comm->rank + comm->size - (1 << round)) % comm->size,
                                      round, .extent = {start, relay->bytes - start}});
}

static bldtt_status plan_round(struct comm *comm, int round, struct extent *held,
                               struct relay *relay)
{
    struct mail out = {0}, in = {0};
    bldtt_status status = pass_on(comm, round, held, &out, relay);
    if (status == BLDTT_OK)
        status = comm_deliver(comm, &out, &in);
    if (status == BLDTT_OK)
        status = take_over(comm, round, (const size_t *)in.bytes, held, relay);
    mail_release(&out);
    mail_release(&in);
    return status;
}

static bldtt_status plan_all(struct comm *comm, const size_t *out_bytes, const size_t *in_bytes,
                             struct extent *held, struct relay *relay)
{
    TRY(send_straight(comm, out_bytes, held, relay));
    for (; (comm->size - 1) >> relay->rounds; relay->rounds++)
        TRY(plan_round(comm, relay->rounds, held, relay));
    for (int distance = 0; distance < comm->size; distance++) {
        const int rank = (comm->rank + comm->size - distance) % comm->size;
        if (held[distance].bytes < in_bytes[rank]) {
            held[distance] = make_room(relay, in_bytes[rank]);
            TRY(add_parcel(
                relay, (struct parcel){false, rank, relay->rounds - 1, .extent = held[distance]}));
        }
        relay->arrivals[rank] = held[distance];
    }
    return BLDTT_OK;
}

bldtt_status relay_plan(struct comm *comm, const size_t *out_bytes, const size_t *in_bytes,
                        struct relay *relay)
{
    struct extent *held = memory_new_zeroed(comm->size, sizeof *held);
    relay->arrivals = memory_new(comm->size, sizeof *relay->arrivals);
    const bldtt_status status = held && relay->arrivals
                                    ? plan_all(comm, out_bytes, in_bytes, held, relay)
                                    : FAIL_MEMORY("the routes of the messages");
    memory_free(held);
    return status;
}

void relay_release(struct relay *relay)
{
    memory_free(relay->arrivals);
    memory_free(relay->parcels);
    memory_free(relay->pieces);
    *relay = (struct relay){0};
}
