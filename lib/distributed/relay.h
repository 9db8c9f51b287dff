/* How a message from each rank reaches each other in few transfers. The few large ones go straight.
 * The rest are relayed by Bruck's algorithm: in round k a rank sends to the one 2^k ahead all that
 * it holds whose distance has bit k set. */
#ifndef BLDTT_DISTRIBUTED_RELAY_H
#define BLDTT_DISTRIBUTED_RELAY_H

#include "base/comm.h"

enum { MAX_ROUNDS = 31 };

/* Of one buffer, which holds all that a rank sends, relays and receives. */
struct extent {
    size_t start, bytes;
};

/* All that passes between two ranks in one direction. An outgoing parcel of round k needs the
 * incoming ones of the rounds before; those that no other needs are of the last round. */
struct parcel {
    bool outgoing;
    int rank, round;
    struct extent extent;
    size_t first_piece, piece_count; /* to copy into it, one after another */
};

struct relay {
    int rounds;
    size_t bytes;            /* of the buffer, which starts with the messages by their reader */
    struct extent *arrivals; /* by sender */
    struct parcel *parcels;
    size_t parcel_count, parcel_capacity;
    struct extent *pieces;
    size_t piece_count, piece_capacity;
};

/* Collective. The sizes of the messages are by rank, this one's own included. Fills a zeroed
 * struct, which must be released whatever the status. */
bldtt_status relay_plan(struct comm *comm, const size_t *out_bytes, const size_t *in_bytes,
                        struct relay *relay);
void relay_release(struct relay *relay);

#endif
