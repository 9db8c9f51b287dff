/* The processes that share a sum, for code that must not know whether there are others.
 *
 * Every function is collective, and does nothing on a single rank. Each begins by agreeing on a
 * status. So a rank that fails just returns, up to the comm_conclude() that ends each call of the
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

struct comm;

/* The communication itself. A broken network ends the job, so none of it returns a status. */
struct transport {
    void (*vote)(struct comm *comm, double *values, int count); /* a maximum; sleeps as it waits */
    void (*reduce)(struct comm *comm, enum reduction reduction, void *values, size_t count);
    void (*broadcast)(struct comm *comm, int root, void *data, size_t bytes);
    void (*transpose)(struct comm *comm, uint64_t *counts); /* one for each rank */
    void (*exchange)(struct comm *comm, size_t unit, const void *out, const size_t *out_starts,
                     void *in, const size_t *in_starts);
    void (*ship)(struct comm *comm, const struct shipment *shipment); /* returns at once */
    void (*destroy)(struct comm *comm);
};

struct comm {
    int rank, size;
    const struct transport *transport;
    struct {
        bldtt_status status;
        char message[ERROR_MESSAGE_SIZE];
    } failure; /* that all ranks know of, until it is concluded */
};

extern struct comm comm_alone;

/* The status and message of the lowest rank that has failed, or BLDTT_OK. */
bldtt_status comm_agree(struct comm *comm, bldtt_status status);

/* The same, after which the comm can be used again. */
bldtt_status comm_conclude(struct comm *comm, bldtt_status status);

bldtt_status comm_reduce(struct comm *comm, enum reduction reduction, void *values, size_t count);

/* Rank 0's data. */
bldtt_status comm_broadcast(struct comm *comm, void *data, size_t bytes);

/* Sums over the lower ranks, and over all. The next rank's `before` is exactly `before + own`. */
bldtt_status comm_prefix(struct comm *comm, double own, double *before, double *total);

/* Rank r's items are [starts[r], starts[r + 1]), each of `unit` bytes; a rank has none for itself.
 * This learns what will come in, given in_starts[0], and the next moves it. */
bldtt_status comm_announce(struct comm *comm, const size_t *out_starts, size_t *in_starts);
bldtt_status comm_exchange(struct comm *comm, size_t unit, const void *out,
                           const size_t *out_starts, void *in, const size_t *in_starts);

/* A message for, or from, each rank. */
struct mail {
    char *bytes;
    size_t *starts;
    size_t capacity;
};

/* Each fills a zeroed struct, which must be released whatever the status. The first is local. */
bldtt_status mail_create(const struct comm *comm, struct mail *mail);
bldtt_status comm_deliver(struct comm *comm, const struct mail *out, struct mail *in);
void mail_release(struct mail *mail);

/* Room at the end of the message to `rank`, valid until the next call; NULL if there is none. Write
 * to the ranks in rising order. */
void *mail_append(const struct comm *comm, struct mail *mail, int rank, size_t bytes);

/* A hash that a double holds exactly, for ranks to compare. `seed` is 0 or an earlier hash. */
double comm_fingerprint(double seed, const void *data, size_t bytes);

#endif
