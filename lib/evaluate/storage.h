/* The blocks of an evaluation, as memory and as StarPU data. */
#ifndef BLDTT_EVALUATE_STORAGE_H
#define BLDTT_EVALUATE_STORAGE_H

#include "codelets.h"
#include "plan/plan.h"

struct stored_block {
    struct block block; /* without values if the evaluation never uses it */
    void *host;         /* the values in main memory */
    bool written;       /* by a call so far */
};

/* The blocks of one tree in one role. */
struct side {
    const struct tree *tree;
    int components;
    struct stored_block *particles, *proxies, *compressed;
};

static inline struct stored_block *side_blocks(const struct side *side, bool particles,
                                               bool compressed)
{
    return particles ? side->particles : compressed ? side->compressed : side->proxies;
}

/* An outgoing parcel while it waits for its block. */
struct consignment {
    struct team *team;
    struct batch *batch;
    const struct parcel *parcel;
    const struct stored_block *from, *packed;
    size_t bytes;
};

struct storage {
    int width; /* right-hand sides */
    struct side sources, targets;
    struct stored_block *incoming, *outgoing; /* by parcel */
    struct consignment *consignments;
    starpu_data_handle_t *operators; /* by level */
    starpu_data_handle_t table;      /* of a radial kernel */
    char *values;
    size_t pinned_bytes;
    starpu_data_handle_t *handles; /* all, for their release */
    size_t handle_count, handle_capacity;
};

/* Fills a zeroed struct, which must be released whatever the status. */
bldtt_status storage_create(const struct blueprint *blueprint, int width, struct storage *storage);
void storage_release(struct storage *storage);

/* The bytes of the values, without allocating them. */
size_t storage_bytes(const struct blueprint *blueprint, int width);

/* Of a parcel's values. */
size_t parcel_bytes(const struct blueprint *blueprint, const struct parcel *parcel, int width);

/* Makes memory that outlives the storage known to StarPU. */
bldtt_status storage_register(struct storage *storage, const void *memory, size_t bytes,
                              starpu_data_handle_t *handle);

/* Brings a side's particle values to main memory and holds them there, and lets them go. */
void side_acquire(const struct side *side, enum starpu_data_access_mode mode);
void side_release(const struct side *side);

#endif
