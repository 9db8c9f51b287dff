/* The processes that share a sum, for code that must not know whether there are others.
 *
 * Every function is collective, and does nothing in a team of one. Each begins by agreeing on a
 * status. So a rank that fails just returns, up to the team_conclude() that ends each call of the
 * API, and the others hear of it in whichever collective they reach next. */
#ifndef BLDTT_BASE_COMM_H
#define BLDTT_BASE_COMM_H

#include "base/error.h"

#include <stdbool.h>
#include <stddef.h>

enum reduction { REDUCE_SUM, REDUCE_MAX, REDUCE_LONG_SUM /* of long doubles */ };

/* One StarPU handle on its way to or from another rank. */
struct shipment {
    bool outgoing;
    int rank;
    uint32_t number; /* among those from one rank to another */
    void *handle;
    void (*done)(void *argument);
    void *argument;
};

struct team;

/* The communication itself. A broken network ends the job, so none of it returns a status. */
struct transport {
    void (*vote)(struct team *team, double *values, int count); /* a maximum; sleeps as it waits */
    void (*reduce)(struct team *team, enum reduction reduction, void *values, size_t count);
    void (*broadcast)(struct team *team, int root, void *data, size_t bytes);
    void (*transpose)(struct team *team, uint64_t *counts); /* one for each rank */
    void (*exchange)(struct team *team, size_t unit, const void *out, const size_t *out_starts,
                     void *in, const size_t *in_starts);
    void (*ship)(struct team *team, const struct shipment *shipment); /* returns at once */
    void (*destroy)(struct team *team);
};

struct team {
    int rank, size;
    const struct transport *transport;
    struct {
        bldtt_status status;
        char message[ERROR_MESSAGE_SIZE];
    } failure; /* that all ranks know of, until it is concluded */
};

extern struct team team_alone;

/* The status and message of the lowest rank that has failed, or BLDTT_OK. */
bldtt_status team_agree(struct team *team, bldtt_status status);

/* The same, after which the team can be used again. */
bldtt_status team_conclude(struct team *team, bldtt_status status);

bldtt_status team_reduce(struct team *team, enum reduction reduction, void *values, size_t count);

/* Rank 0's data. */
bldtt_status team_broadcast(struct team *team, void *data, size_t bytes);

/* Sums over the lower ranks, and over all. The next rank's `before` is exactly `before + own`. */
bldtt_status team_prefix(struct team *team, double own, double *before, double *total);

/* Rank r's items are [starts[r], starts[r + 1]), each of `unit` bytes; a rank has none for itself.
 * This learns what will come in, given in_starts[0], and the next moves it. */
bldtt_status team_announce(struct team *team, const size_t *out_starts, size_t *in_starts);
bldtt_status team_exchange(struct team *team, size_t unit, const void *out,
                           const size_t *out_starts, void *in, const size_t *in_starts);

/* A message for, or from, each other rank. */
struct mail {
    char *bytes;
    size_t *starts;
    size_t capacity;
};

/* Each fills a zeroed struct, which must be released whatever the status. The first is local. */
bldtt_status mail_create(const struct team *team, struct mail *mail);
bldtt_status team_deliver(struct team *team, const struct mail *out, struct mail *in);
void mail_release(struct mail *mail);

/* Room at the end of the message to `rank`, valid until the next call; NULL if there is none. Write
 * to the ranks in rising order. */
void *mail_append(const struct team *team, struct mail *mail, int rank, size_t bytes);

/* A hash that a double holds exactly, for ranks to compare. `seed` is 0 or an earlier hash. */
double team_fingerprint(double seed, const void *data, size_t bytes);

#endif
