/* What this rank's tasks read of other ranks' sources, and theirs of its own. */
#ifndef BLDTT_DISTRIBUTED_HALO_H
#define BLDTT_DISTRIBUTED_HALO_H

#include "distributed/foreign.h"

/* A run of particles or slots, in one of its owner's blocks and in a halo block of its reader. */
struct halo_range {
    uint32_t kind, level; /* the second of proxies */
    struct span owned;
    uint32_t halo_block, place;
};

/* All that this rank reads of one foreign block. */
struct halo_block {
    enum block_kind kind;
    int level;
    uint32_t count, stride;
    void *geometry; /* NULL if it is compressed */
    bool converted; /* its reader takes its expansions to their intermediate form */
};

struct halo {
    struct halo_block *blocks;
    size_t block_count, block_capacity;
    /* Ranges, by the rank at the other end. A rank sends itself its parts of pooled cells. */
    struct mail incoming, outgoing;
    char *geometry;
    size_t geometry_bytes, essential_bytes;
};

/* Collective. Asks the owners for exactly what the tasks name of foreign blocks, and renumbers the
 * tasks to halo blocks. Fills a zeroed halo, which must be released whatever the status. */
bldtt_status halo_plan(struct comm *comm, const struct foreign_sources *foreign,
                       struct task_lists *tasks, struct halo *halo);
void halo_release(struct halo *halo);
size_t halo_bytes(const struct halo *halo);

/* A rank's ranges end where the next one's start. */
static inline const struct halo_range *halo_ranges(const struct mail *mail, int rank)
{
    return mail->starts ? (const struct halo_range *)(mail->bytes + mail->starts[rank]) : NULL;
}

/* The geometry or the values of a block: so many planes, in each of which an item has so many
 * bytes. A message has each range's planes one after another. */
struct item_layout {
    size_t planes, bytes;
};

static inline struct item_layout geometry_layout(const struct tree *tree, enum block_kind kind)
{
    return kind == BLOCK_PARTICLES ? (struct item_layout){tree_rows(tree), sizeof(double)}
                                   : (struct item_layout){kind == BLOCK_GRIDS, sizeof(struct box)};
}

/* Copy a range from its owner's block to a message, and from there to its halo block. The planes of
 * the block are `stride` items apart. Both return the end of the range in the message. */
char *halo_range_pack(const struct halo_range *range, struct item_layout layout, const void *block,
                      size_t stride, char *message);
const char *halo_range_unpack(const struct halo_range *range, struct item_layout layout,
                              const char *message, void *block, size_t stride);

#endif
