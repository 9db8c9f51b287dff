#include "base/comm.h"

#include "base/memory.h"

#include <stdio.h>
#include <string.h>

struct team team_alone = {.size = 1};

double team_fingerprint(double seed, const void *data, size_t bytes)
{
    uint64_t hash = (uint64_t)seed + 1;
    for (size_t at = 0; at < bytes; at += sizeof hash) {
        uint64_t word = 0;
        memcpy(&word, (const char *)data + at, bytes - at < sizeof word ? bytes - at : sizeof word);
        hash = (hash ^ word) * 0x9e3779b97f4a7c15;
        hash ^= hash >> 32;
    }
    return (double)(hash >> 12);
}

static void vote_on_status(struct team *team, bldtt_status status)
{
    const char *message = status == BLDTT_OK ? "" : bldtt_error_message();
    const double text = team_fingerprint(0, message, strlen(message));
    double votes[] = {status == BLDTT_OK ? 0 : team->size - team->rank, text, -text};
    team->transport->vote(team, votes, 3);
    if (votes[0] == 0)
        return;

    char *agreed = team->failure.message;
    if (votes[1] == -votes[2]) /* all say the same */
        snprintf(agreed, ERROR_MESSAGE_SIZE, "%s", message);
    else
        snprintf(agreed, ERROR_MESSAGE_SIZE, "rank %d: %s", team->rank, message);
    team->failure.status = status;
    team->transport->broadcast(team, team->size - (int)votes[0], &team->failure,
                               sizeof team->failure);
}

bldtt_status team_agree(struct team *team, bldtt_status status)
{
    if (team->size == 1)
        return status;
    if (team->failure.status == BLDTT_OK)
        vote_on_status(team, status);
    if (team->failure.status == BLDTT_OK)
        return BLDTT_OK;
    return FAIL(team->failure.status, "%s", team->failure.message);
}

bldtt_status team_conclude(struct team *team, bldtt_status status)
{
    status = team_agree(team, status);
    if (team->size > 1)
        team->failure.status = BLDTT_OK;
    return status;
}

bldtt_status team_reduce(struct team *team, enum reduction reduction, void *values, size_t count)
{
    TRY(team_agree(team, BLDTT_OK));
    if (team->size > 1)
        team->transport->reduce(team, reduction, values, count);
    return BLDTT_OK;
}

bldtt_status team_broadcast(struct team *team, void *data, size_t bytes)
{
    TRY(team_agree(team, BLDTT_OK));
    if (team->size > 1)
        team->transport->broadcast(team, 0, data, bytes);
    return BLDTT_OK;
}

bldtt_status team_prefix(struct team *team, double own, double *before, double *total)
{
    double *all = memory_new_zeroed(team->size, sizeof *all);
    if (!all)
        return FAIL_MEMORY("a number for each rank");
    all[team->rank] = own;
    const bldtt_status status = team_reduce(team, REDUCE_SUM, all, team->size);
    *before = *total = 0;
    for (int rank = 0; rank < team->size; rank++) {
        if (rank == team->rank)
            *before = *total;
        *total += all[rank];
    }
    memory_free(all);
    return status;
}

bldtt_status team_announce(struct team *team, const size_t *out_starts, size_t *in_starts)
{
    uint64_t *counts = memory_new(team->size, sizeof *counts);
    if (!counts)
        return FAIL_MEMORY("a number for each rank");
    for (int rank = 0; rank < team->size; rank++)
        counts[rank] = out_starts[rank + 1] - out_starts[rank];
    const bldtt_status status = team_agree(team, BLDTT_OK);
    if (status == BLDTT_OK && team->size > 1)
        team->transport->transpose(team, counts);
    for (int rank = 0; rank < team->size; rank++)
        in_starts[rank + 1] = in_starts[rank] + counts[rank];
    memory_free(counts);
    return status;
}

bldtt_status team_exchange(struct team *team, size_t unit, const void *out,
                           const size_t *out_starts, void *in, const size_t *in_starts)
{
    TRY(team_agree(team, BLDTT_OK));
    if (team->size > 1)
        team->transport->exchange(team, unit, out, out_starts, in, in_starts);
    return BLDTT_OK;
}

bldtt_status mail_create(const struct team *team, struct mail *mail)
{
    mail->starts = memory_new_zeroed((size_t)team->size + 1, sizeof *mail->starts);
    return mail->starts && memory_reserve(&mail->bytes, &mail->capacity, 1, 1)
               ? BLDTT_OK
               : FAIL_MEMORY("messages to other ranks");
}

void *mail_append(const struct team *team, struct mail *mail, int rank, size_t bytes)
{
    const size_t start = mail->starts[rank + 1];
    if (!memory_reserve(&mail->bytes, &mail->capacity, start + bytes, 1))
        return NULL;
    for (int later = rank + 1; later <= team->size; later++)
        mail->starts[later] = start + bytes;
    return memset(mail->bytes + start, 0, bytes);
}

bldtt_status team_deliver(struct team *team, const struct mail *out, struct mail *in)
{
    TRY(mail_create(team, in));
    TRY(team_announce(team, out->starts, in->starts));
    if (!memory_reserve(&in->bytes, &in->capacity, in->starts[team->size], 1))
        return FAIL_MEMORY("messages from other ranks");
    return team_exchange(team, 1, out->bytes, out->starts, in->bytes, in->starts);
}

void mail_release(struct mail *mail)
{
    memory_free(mail->bytes);
    memory_free(mail->starts);
    *mail = (struct mail){0};
}
