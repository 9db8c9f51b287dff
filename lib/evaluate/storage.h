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
struct tree_data {
    const struct tree *tree;
    int components;
    struct stored_block *particles, *proxies, *compressed;
};

static inline struct stored_block *blocks_of_kind(const struct tree_data *data, bool particles,
                                                  bool compressed)
{
    return particles ? data->particles : compressed ? data->compressed : data->proxies;
}

/* An outgoing halo block while it waits for its block. */
struct consignment {
    struct comm *comm;
    struct task_group *group;
    const struct halo_block *halo_block;
    const struct stored_block *from, *packed;
    size_t bytes;
};

struct storage {
    int width; /* right-hand sides */
    struct tree_data sources, targets;
    struct stored_block *incoming, *outgoing; /* by halo block */
    struct consignment *consignments;
    starpu_data_handle_t *operators; /* by level */
    starpu_data_handle_t table;      /* of a radial kernel */
    char *values;
    size_t pinned_bytes;
    starpu_data_handle_t *handles; /* all, for their release */
    size_t handle_count, handle_capacity;
};

/* Fills a zeroed struct, which must be released whatever the status. */
bldtt_status storage_create(const struct plan *plan, int width, struct storage *storage);
void storage_release(struct storage *storage);

/* The bytes of the values, without allocating them. */
size_t storage_bytes(const struct plan *plan, int width);

/* Of a halo block's values. */
size_t halo_block_bytes(const struct plan *plan, const struct halo_block *halo_block, int width);

/* Makes memory that outlives the storage known to StarPU. */
bldtt_status storage_register(struct storage *storage, const void *memory, size_t bytes,
                              starpu_data_handle_t *handle);

/* Brings a side's particle values to main memory and holds them there, and lets them go. */
void particles_acquire(const struct tree_data *data, enum starpu_data_access_mode mode);
void particles_release(const struct tree_data *data);

#endif
