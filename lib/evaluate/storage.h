/* The blocks of an evaluation, as memory and as handles. */
#ifndef BLDTT_EVALUATE_STORAGE_H
#define BLDTT_EVALUATE_STORAGE_H

#include "plan/plan.h"
#include "runtime/handles.h"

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

static inline struct stored_block *blocks_of_kind(const struct tree_data *data,
                                                  enum block_kind kind)
{
    return kind == BLOCK_PARTICLES ? data->particles
           : kind == BLOCK_GRIDS   ? data->proxies
                                   : data->compressed;
}

struct storage {
    int width; /* right-hand sides */
    struct tree_data sources, targets;
    struct stored_block *reactions; /* by task */
    struct stored_block *halo, *converted_halo;
    struct constant *lists;     /* by task */
    struct constant *operators; /* by level */
    struct constant table;      /* of a radial kernel */
    char *values;
    struct handles handles;
};

/* Fills a zeroed struct, which must be released whatever the status. */
bldtt_status storage_create(const struct plan *plan, int width, struct storage *storage);
void storage_release(struct storage *storage);

/* The bytes of the values, without allocating them. */
size_t storage_bytes(const struct plan *plan, int width);

/* Of a halo block's values. */
size_t halo_block_bytes(const struct plan *plan, const struct halo_block *halo_block, int width);

/* Brings a tree's particle values to main memory and holds them there, and lets them go. No task
 * may be pending. */
void particles_borrow(const struct tree_data *data, enum borrowing borrowing);
void particles_return(const struct tree_data *data);

#endif
