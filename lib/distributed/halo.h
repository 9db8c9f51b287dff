/* What this rank's tasks read of other ranks' sources, and theirs of its own. */
#ifndef BLDTT_DISTRIBUTED_HALO_H
#define BLDTT_DISTRIBUTED_HALO_H

#include "base/comm.h"
#include "lists/traversal.h"

/* Particles or slots of one of the owner's blocks. */
struct halo_range {
    uint32_t kind, block, first, count;
    uint32_t level; /* of a proxy block */
};

/* All that one rank reads of one block of another, packed into a block of its own. */
struct halo_block {
    int rank;        /* at the other end */
    uint32_t number; /* among those from the owner to the reader */
    const struct halo_range *ranges;
    size_t range_count;
    uint32_t count, stride;
    const void *geometry; /* at the reader; NULL if it is compressed */
};

struct halo_blocks {
    struct halo_block *items;
    size_t count, capacity;
    struct mail ranges;
};

struct halo {
    struct halo_blocks incoming, outgoing;
    struct mail geometry;
    size_t essential_bytes;
};

/* Collective. `traversal` is between this rank's own trees. Appends the tasks that read other
 * ranks, for each target particle block and then each target proxy block, to `lists`; their sources
 * are incoming halo blocks. Fills a zeroed halo, which must be released whatever the status. */
bldtt_status halo_plan(struct comm *comm, const struct parallel *parallel,
                       const struct traversal *traversal, struct task_lists *lists,
                       struct halo *halo);
void halo_release(struct halo *halo);
size_t halo_bytes(const struct halo *halo);

static inline size_t halo_block_geometry_bytes(const struct halo_block *halo_block)
{
    return halo_block->ranges->kind == BLOCK_PARTICLES ? 3 * sizeof(double) * halo_block->stride
           : halo_block->ranges->kind == BLOCK_GRIDS   ? halo_block->count * sizeof(struct box)
                                                       : 0;
}

/* Copies a halo block's items, each of `item_bytes`, from each of the `planes` arrays of its block,
 * which are `block_stride` items apart. */
void halo_block_pack(const struct halo_block *halo_block, const void *block, size_t block_stride,
                     size_t planes, size_t item_bytes, void *packed);

#endif
