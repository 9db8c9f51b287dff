/* What this rank's tasks read of other ranks' sources, and theirs of its own. */
#ifndef BLDTT_DISTRIBUTED_HALO_H
#define BLDTT_DISTRIBUTED_HALO_H

#include "base/comm.h"
#include "lists/traversal.h"

enum parcel_kind { PARCEL_PARTICLES, PARCEL_GRIDS, PARCEL_COMPRESSED, PARCEL_KINDS };

/* Particles or slots of one of the owner's blocks. */
struct run {
    uint32_t kind, block, first, count;
    uint32_t level; /* of a proxy block */
};

/* All that one rank reads of one block of another, packed into a block of its own. */
struct parcel {
    int rank;        /* at the other end */
    uint32_t number; /* among those from the owner to the reader */
    const struct run *runs;
    size_t run_count;
    uint32_t count, stride;
    const void *geometry; /* at the reader; NULL if it is compressed */
};

struct parcels {
    struct parcel *items;
    size_t count, capacity;
    struct mail runs;
};

struct halo {
    struct parcels incoming, outgoing;
    struct mail geometry;
    size_t skeleton_bytes;
};

/* Collective. `traversal` is between this rank's own trees. Appends the tasks that read other
 * ranks, for each target particle block and then each target proxy block, to `lists`; their sources
 * are incoming parcels. Fills a zeroed halo, which must be released whatever the status. */
bldtt_status halo_plan(struct team *team, const struct parallel *parallel,
                       const struct traversal *traversal, struct task_lists *lists,
                       struct halo *halo);
void halo_release(struct halo *halo);
size_t halo_bytes(const struct halo *halo);

static inline size_t parcel_geometry_bytes(const struct parcel *parcel)
{
    return parcel->runs->kind == PARCEL_PARTICLES ? 3 * sizeof(double) * parcel->stride
           : parcel->runs->kind == PARCEL_GRIDS   ? parcel->count * sizeof(struct box)
                                                  : 0;
}

/* Copies a parcel's items, each of `item_bytes`, from each of the `planes` arrays of its block,
 * which are `block_stride` items apart. */
void parcel_pack(const struct parcel *parcel, const void *block, size_t block_stride, size_t planes,
                 size_t item_bytes, void *packed);

#endif
