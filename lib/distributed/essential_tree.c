#include "distributed/essential_tree.h"

#include "base/memory.h"

#include <math.h>
#include <string.h>

/* ---- Covers ---------------------------------------------------------------------------------- */

enum { MAX_PATCHES = 192 };

/* A few boxes round a rank's targets. */
struct cover {
    double count;
    struct patch patches[MAX_PATCHES];
};

/* The largest clusters of at most `most` particles; false if they are too many. */
static bool cover_with(const struct traversal *traversal, size_t most, struct cover *cover)
{
    const struct tree *tree = traversal->targets;
    cover->count = 0;
    for (size_t l = 0; l < tree->leaf_count;) {
        uint32_t c = tree->leaves[l];
        while (c > 0 && tree->clusters[tree->clusters[c].parent].count <= most)
            c = tree->clusters[c].parent;
        if (cover->count == MAX_PATCHES)
            return false;
        struct patch *patch = &cover->patches[(int)cover->count++];
        *patch = (struct patch){traversal->target_hulls[c], 0};
        const uint32_t end = tree->clusters[c].first + tree->clusters[c].count;
        for (; l < tree->leaf_count && tree->clusters[tree->leaves[l]].first < end; l++)
            patch->leaf_radius =
                fmax(patch->leaf_radius, box_radius(&tree->boxes[tree->leaves[l]]));
    }
    return true;
}

static bool cover_splits(const struct traversal *traversal, const struct cover *cover, uint32_t s)
{
    if (!traversal->kind->splits || !traversal->sources->clusters[s].children)
        return false;
    for (int p = 0; p < (int)cover->count; p++)
        if (traversal->kind->splits(traversal, &cover->patches[p], s))
            return true;
    return false;
}

/* ---- Messages -------------------------------------------------------------------------------- */

struct header {
    size_t clusters, particle_blocks, proxy_blocks;
};

/* The arrays follow the header, the most strictly aligned first. */
struct message {
    struct box *boxes;
    struct bounds *hulls;
    struct particle_block *particle_blocks;
    struct cluster *clusters;
    struct proxy_block *proxy_blocks;
    uint32_t *slots;
};

static size_t message_bytes(const struct header *header)
{
    const size_t cluster =
        sizeof(struct box) + sizeof(struct bounds) + sizeof(struct cluster) + sizeof(uint32_t);
    return round_up(sizeof *header + header->clusters * cluster +
                        header->particle_blocks * sizeof(struct particle_block) +
                        header->proxy_blocks * sizeof(struct proxy_block),
                    sizeof(double));
}

static struct message message_after(struct header *header)
{
    struct message message = {.boxes = (struct box *)(header + 1)};
    message.hulls = (struct bounds *)(message.boxes + header->clusters);
    message.particle_blocks = (struct particle_block *)(message.hulls + header->clusters);
    message.clusters = (struct cluster *)(message.particle_blocks + header->particle_blocks);
    message.proxy_blocks = (struct proxy_block *)(message.clusters + header->clusters);
    message.slots = (uint32_t *)(message.proxy_blocks + header->proxy_blocks);
    return message;
}

struct kept {
    uint32_t cluster, first_child; /* the second among those kept; 0 if pruned */
};

/* Breadth first, which keeps the tree's order. */
static size_t prune(const struct traversal *traversal, const struct cover *cover, struct kept *kept)
{
    size_t count = 1;
    kept[0] = (struct kept){0, 0};
    for (size_t k = 0; k < count; k++) {
        const struct cluster *cluster = &traversal->sources->clusters[kept[k].cluster];
        if (!cover_splits(traversal, cover, kept[k].cluster))
            continue;
        kept[k].first_child = count;
        for (uint32_t i = 0; i < cluster->children; i++)
            kept[count++] = (struct kept){cluster->first_child + i, 0};
    }
    return count;
}

static void write_essential_tree(const struct traversal *traversal, const struct kept *kept,
                                 struct header *header)
{
    const struct tree *tree = traversal->sources;
    const struct message message = message_after(header);
    memcpy(message.particle_blocks, tree->particle_blocks,
           header->particle_blocks * sizeof *tree->particle_blocks);
    for (size_t k = 0; k < header->clusters; k++) {
        const uint32_t c = kept[k].cluster;
        struct cluster cluster = tree->clusters[c];
        cluster.first_child = kept[k].first_child;
        cluster.children = cluster.first_child ? cluster.children : 0;
        message.clusters[k] = cluster;
        message.boxes[k] = tree->boxes[c];
        message.hulls[k] = traversal->source_hulls[c];
        message.slots[k] = proxy_span(tree, c).first;

        struct proxy_block *block = &message.proxy_blocks[cluster.block];
        if (block->count == 0)
            *block = (struct proxy_block){.first = k, .level = cluster.level};
        block->count++;
    }
}

static bldtt_status write_essential_trees(const struct comm *comm,
                                          const struct traversal *traversal,
                                          const struct cover *covers, struct kept *kept,
                                          struct mail *out)
{
    const struct tree *tree = traversal->sources;
    TRY(mail_create(comm, out));
    for (int rank = 0; rank < comm->size && tree->cluster_count > 0; rank++) {
        if (rank == comm->rank || covers[rank].count == 0)
            continue;
        const size_t count = prune(traversal, &covers[rank], kept);
        const struct header header = {count, tree->particle_block_count,
                                      tree->clusters[kept[count - 1].cluster].block + 1};
        struct header *message = mail_append(comm, out, rank, message_bytes(&header));
        if (!message)
            return FAIL_MEMORY("the essential trees");
        *message = header;
        write_essential_tree(traversal, kept, message);
    }
    return BLDTT_OK;
}

static bldtt_status share_covers(struct comm *comm, const struct traversal *traversal,
                                 struct cover *covers)
{
    size_t most = traversal->targets->point_count / MAX_PATCHES + 1;
    while (!cover_with(traversal, most, &covers[comm->rank]))
        most *= 2;
    return comm_reduce(comm, REDUCE_SUM, covers, comm->size * (sizeof *covers / sizeof(double)));
}

bldtt_status essential_trees_exchange(struct comm *comm, const struct traversal *traversal,
                                      struct mail *essential_trees)
{
    struct mail out = {0};
    struct cover *covers = memory_new_zeroed(comm->size, sizeof *covers);
    struct kept *kept = memory_new(traversal->sources->cluster_count, sizeof *kept);
    bldtt_status status =
        covers && kept ? share_covers(comm, traversal, covers) : FAIL_MEMORY("the essential trees");
    if (status == BLDTT_OK)
        status = write_essential_trees(comm, traversal, covers, kept, &out);
    if (status == BLDTT_OK)
        status = comm_deliver(comm, &out, essential_trees);
    mail_release(&out);
    memory_free(covers);
    memory_free(kept);
    return status;
}

struct essential_tree essential_tree_of(const struct mail *essential_trees, int rank)
{
    if (essential_trees->starts[rank] == essential_trees->starts[rank + 1])
        return (struct essential_tree){.hulls = NULL};
    struct header *header =
        (struct header *)(essential_trees->bytes + essential_trees->starts[rank]);
    const struct message message = message_after(header);
    return (struct essential_tree){.tree = {.clusters = message.clusters,
                                            .boxes = message.boxes,
                                            .cluster_count = header->clusters,
                                            .point_count = message.clusters[0].points,
                                            .particle_blocks = message.particle_blocks,
                                            .particle_block_count = header->particle_blocks,
                                            .proxy_blocks = message.proxy_blocks,
                                            .proxy_block_count = header->proxy_blocks},
                                   .hulls = message.hulls,
                                   .slots = message.slots};
}
