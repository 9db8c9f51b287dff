#include "base/comm.h"

#include "base/memory.h"

#include <stdio.h>
#include <string.h>

struct comm comm_alone = {.size = 1};

static uint64_t mix(uint64_t hash, uint64_t word)
{
    hash = (hash ^ word) * 0x9e3779b97f4a7c15;
    return hash ^ hash >> 32;
}

double comm_fingerprint(double seed, const void *data, size_t bytes)
{
    enum { LANES = 8 }; /* so that the products overlap */
    uint64_t hash = (uint64_t)seed + 1, lanes[LANES] = {0}, words[LANES];
    const char *next = data;
    for (; bytes >= sizeof words; bytes -= sizeof words, next += sizeof words) {
        memcpy(words, next, sizeof words);
        for (int i = 0; i < LANES; i++)
            lanes[i] = mix(lanes[i] + 1, words[i]);
    }
    for (int i = 0; i < LANES; i++)
        hash = mix(hash, lanes[i]);
    for (size_t i = 0; i < bytes; i++)
        hash = mix(hash + 1, (unsigned char)next[i]);
    return (double)(hash >> 12);
}

static void vote_on_status(struct comm *comm, bldtt_status status)
{
    const char *message = status == BLDTT_OK ? "" : bldtt_error_message();
    const double text = comm_fingerprint(0, message, strlen(message));
    double votes[] = {status == BLDTT_OK ? 0 : comm->size - comm->rank, text, -text};
    comm->transport->vote(comm, votes, 3);
    if (votes[0] == 0)
        return;

    char *agreed = comm->failure.message;
    if (votes[1] == -votes[2]) /* all say the same */
        snprintf(agreed, ERROR_MESSAGE_SIZE, "%s", message);
    else
        snprintf(agreed, ERROR_MESSAGE_SIZE, "rank %d: %s", comm->rank, message);
    comm->failure.status = status;
    comm->transport->broadcast(comm, comm->size - (int)votes[0], &comm->failure,
                               sizeof comm->failure);
}

bldtt_status comm_agree(struct comm *comm, bldtt_status status)
{
    if (comm->size == 1)
        return status;
    if (comm->failure.status == BLDTT_OK)
        vote_on_status(comm, status);
    if (comm->failure.status == BLDTT_OK)
        return BLDTT_OK;
    return FAIL(comm->failure.status, "%s", comm->failure.message);
}

bldtt_status comm_conclude(struct comm *comm, bldtt_status status)
{
    status = comm_agree(comm, status);
    if (comm->size > 1)
        comm->failure.status = BLDTT_OK;
    return status;
}

bldtt_status comm_reduce(struct comm *comm, enum reduction reduction, void *values, size_t count)
{
    TRY(comm_agree(comm, BLDTT_OK));
    if (comm->size > 1)
        comm->transport->reduce(comm, reduction, values, count);
    return BLDTT_OK;
}

bldtt_status comm_broadcast(struct comm *comm, void *data, size_t bytes)
{
    TRY(comm_agree(comm, BLDTT_OK));
    if (comm->size > 1)
        comm->transport->broadcast(comm, 0, data, bytes);
    return BLDTT_OK;
}

bldtt_status comm_prefix(struct comm *comm, double own, double *before, double *total)
{
    double *all = memory_new_zeroed(comm->size, sizeof *all);
    if (!all)
        return FAIL_MEMORY("a number for each rank");
    all[comm->rank] = own;
    const bldtt_status status = comm_reduce(comm, REDUCE_SUM, all, comm->size);
    *before = *total = 0;
    for (int rank = 0; rank < comm->size; rank++) {
        if (rank == comm->rank)
            *before = *total;
        *total += all[rank];
    }
    memory_free(all);
    return status;
}

bldtt_status comm_announce(struct comm *comm, const size_t *out_starts, size_t *in_starts)
{
    uint64_t *counts = memory_new(comm->size, sizeof *counts);
    if (!counts)
        return FAIL_MEMORY("a number for each rank");
    for (int rank = 0; rank < comm->size; rank++)
        counts[rank] = out_starts[rank + 1] - out_starts[rank];
    const bldtt_status status = comm_agree(comm, BLDTT_OK);
    if (status == BLDTT_OK && comm->size > 1)
        comm->transport->transpose(comm, counts);
    for (int rank = 0; rank < comm->size; rank++)
        in_starts[rank + 1] = in_starts[rank] + counts[rank];
    memory_free(counts);
    return status;
}

bldtt_status comm_exchange(struct comm *comm, size_t unit, const void *out,
                           const size_t *out_starts, void *in, const size_t *in_starts)
{
    TRY(comm_agree(comm, BLDTT_OK));
    if (comm->size > 1)
        comm->transport->exchange(comm, unit, out, out_starts, in, in_starts);
    return BLDTT_OK;
}

bldtt_status mail_create(const struct comm *comm, struct mail *mail)
{
    mail->starts = memory_new_zeroed((size_t)comm->size + 1, sizeof *mail->starts);
    return mail->starts && memory_reserve(&mail->bytes, &mail->capacity, 1, 1)
               ? BLDTT_OK
               : FAIL_MEMORY("messages to other ranks");
}

void *mail_append(const struct comm *comm, struct mail *mail, int rank, size_t bytes)
{
    const size_t start = mail->starts[rank + 1];
    if (!memory_reserve(&mail->bytes, &mail->capacity, start + bytes, 1))
        return NULL;
    for (int later = rank + 1; later <= comm->size; later++)
        mail->starts[later] = start + bytes;
    return memset(mail->bytes + start, 0, bytes);
}

bldtt_status comm_deliver(struct comm *comm, const struct mail *out, struct mail *in)
{
    TRY(mail_create(comm, in));
    TRY(comm_announce(comm, out->starts, in->starts));
    if (!memory_reserve(&in->bytes, &in->capacity, in->starts[comm->size], 1))
        return FAIL_MEMORY("messages from other ranks");
    memcpy(in->bytes + in->starts[comm->rank], out->bytes + out->starts[comm->rank],
           out->starts[comm->rank + 1] - out->starts[comm->rank]);
    return comm_exchange(comm, 1, out->bytes, out->starts, in->bytes, in->starts);
}

void mail_release(struct mail *mail)
{
    memory_free(mail->bytes);
    memory_free(mail->starts);
    *mail = (struct mail){0};
}
