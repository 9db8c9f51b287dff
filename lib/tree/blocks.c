/* Cuts a tree into the blocks that tasks work on. */
#include "tree/tree.h"

#include "base/error.h"
#include "base/memory.h"

#include <float.h>

/* Counts from the leaves up, then numbers from the root down; a tree may be too deep to recurse. */
static void number_particles(struct tree *tree)
{
    for (size_t c = tree->cluster_count; c-- > 0;) {
        struct cluster *cluster = &tree->clusters[c];
        struct cluster *parent = &tree->clusters[cluster->parent];
        if (cluster->children == 0) {
            cluster->count = cluster->coincident ? 1 : cluster->points;
            cluster->deepest = cluster->level;
        }
        if (c > 0)
            parent->count += cluster->count;
        if (cluster->deepest > parent->deepest)
            parent->deepest = cluster->deepest;
    }
    for (size_t c = 0; c < tree->cluster_count; c++) {
        const struct cluster *cluster = &tree->clusters[c];
        uint32_t first = cluster->first;
        for (uint32_t i = 0; i < cluster->children; i++) {
            tree->clusters[cluster->first_child + i].first = first;
            first += tree->clusters[cluster->first_child + i].count;
        }
    }
}

/* Points at one place act as one only if their radii agree too. */
static void note_radii(const struct cloud *cloud, struct tree *tree)
{
    for (size_t c = tree->cluster_count; c-- > 0;) {
        struct cluster *cluster = &tree->clusters[c], *parent = &tree->clusters[cluster->parent];
        const uint32_t *points = tree->indices + cluster->first_point;
        for (uint32_t p = 0; p < cluster->points && !cluster->children; p++) {
            const double radius = cloud->radii[points[p]];
            cluster->coincident &= radius == cloud->radii[points[0]];
            if (radius * cloud->scale > cluster->softening)
                cluster->softening =
                    nextafterf((float)fmin(radius * cloud->scale, FLT_MAX), INFINITY);
        }
        parent->softening = fmaxf(parent->softening, cluster->softening);
    }
}

/* The cluster after `c` in depth-first order; 0 at the end. */
static uint32_t next_in_depth(const struct tree *tree, uint32_t c)
{
    if (tree->clusters[c].children > 0)
        return tree->clusters[c].first_child;
    for (; c > 0; c = tree->clusters[c].parent) {
        const struct cluster *parent = &tree->clusters[tree->clusters[c].parent];
        if (c + 1 < parent->first_child + parent->children)
            return c + 1;
    }
    return 0;
}

uint32_t particle_stride(uint32_t count)
{
    const uint32_t stride = round_up(count, LAYOUT_ALIGNMENT);
    /* Arrays a multiple of 4 kB apart would compete for the same cache sets. */
    return stride % 512 == 0 ? stride + LAYOUT_ALIGNMENT : stride;
}

/* A subtree that fits a block is never divided. That keeps blocks compact, so that most neighbours
 * share one. */
static bldtt_status cut_particle_blocks(struct tree *tree, size_t limit)
{
    tree->leaves = memory_new(tree->cluster_count, sizeof *tree->leaves);
    if (!tree->leaves)
        return FAIL_MEMORY("the leaves");

    size_t capacity = 0;
    struct particle_block *block = NULL;
    uint32_t c = 0;
    do {
        struct cluster *cluster = &tree->clusters[c];
        cluster->first_leaf = tree->leaf_count;
        const bool leaf = cluster->children == 0, whole = leaf || cluster->count <= limit;
        if (whole && (!block || cluster->first + cluster->count - block->first > limit)) {
            if (!memory_reserve(&tree->particle_blocks, &capacity, tree->particle_block_count + 1,
                                sizeof *block))
                return FAIL_MEMORY("the particle blocks");
            block = &tree->particle_blocks[tree->particle_block_count++];
            *block =
                (struct particle_block){.first = cluster->first, .first_leaf = tree->leaf_count};
        }
        if (leaf) {
            tree->leaves[tree->leaf_count++] = c;
            block->leaves++;
            block->count += cluster->count;
        }
        c = next_in_depth(tree, c);
    } while (c > 0);

    for (size_t b = 0; b < tree->particle_block_count; b++) {
        block = &tree->particle_blocks[b];
        block->stride = particle_stride(block->count);
        block->start = tree->stride;
        tree->stride += block->stride;
    }
    return BLDTT_OK;
}

static size_t blocks_on_level(size_t clusters, size_t all_clusters, const struct tree_sizes *sizes)
{
    const size_t least = (clusters + sizes->block_clusters - 1) / sizes->block_clusters;
    const size_t share = (sizes->proxy_blocks * clusters + all_clusters - 1) / all_clusters;
    const size_t most = clusters * 8 / sizes->block_clusters; /* an eighth full */
    /* All else waits for the coarse levels, so they get a few however small their share. */
    const size_t few = sizes->proxy_blocks / 16, most_few = clusters * 24 / sizes->block_clusters;
    const size_t wanted = fmax(fmin(share, most), fmin(few, most_few));
    const size_t blocks = fmin(fmax(wanted, least), clusters);
    /* The rows of a block's table of pairs would compete for the same cache sets. Larger
     * blocks are cut for devices. */
    return blocks + (blocks > 0 && clusters / blocks % 128 == 0 && clusters / blocks <= 1024);
}

/* In whole steps, where that leaves the blocks about even. */
static size_t block_start(size_t clusters, size_t blocks, size_t block,
                          const struct tree_sizes *sizes)
{
    const size_t step = sizes->block_step;
    if (step == 0 || clusters < 2 * step * blocks)
        return chunk_start(clusters, blocks, block);
    const size_t start = step * chunk_start((clusters + step - 1) / step, blocks, block);
    return start < clusters ? start : clusters;
}

static bldtt_status cut_proxy_blocks(struct tree *tree, const struct tree_sizes *sizes)
{
    size_t capacity = 0;
    for (size_t first = 0, end = 0; first < tree->cluster_count; first = end) {
        const int level = tree->clusters[first].level;
        while (end < tree->cluster_count && tree->clusters[end].level == level)
            end++;
        const size_t blocks = blocks_on_level(end - first, tree->cluster_count, sizes);
        if (!memory_reserve(&tree->proxy_blocks, &capacity, tree->proxy_block_count + blocks,
                            sizeof *tree->proxy_blocks))
            return FAIL_MEMORY("the proxy blocks");
        for (size_t b = 0; b < blocks; b++) {
            const size_t from = first + block_start(end - first, blocks, b, sizes);
            const size_t to = first + block_start(end - first, blocks, b + 1, sizes);
            for (size_t c = from; c < to; c++)
                tree->clusters[c].block = tree->proxy_block_count;
            tree->proxy_blocks[tree->proxy_block_count++] =
                (struct proxy_block){from, to - from, level};
        }
    }
    return BLDTT_OK;
}

struct gathering {
    const struct cloud *cloud;
    struct tree *tree;
};

static bldtt_status gather_block(void *argument, size_t index)
{
    enum { PREFETCH_AHEAD = 24 };
    const struct cloud *cloud = ((struct gathering *)argument)->cloud;
    const struct tree *tree = ((struct gathering *)argument)->tree;
    const struct particle_block *block = &tree->particle_blocks[index];
    double *x = tree->coordinates + tree_rows(tree) * block->start, *y = x + block->stride,
           *z = y + block->stride;

    double *radii = z + block->stride;
    for (size_t i = 0; tree->softened && i < block->stride; i++)
        radii[i] = 0;

    size_t at = 0;
    for (size_t l = block->first_leaf; l < block->first_leaf + block->leaves; l++) {
        const struct cluster *leaf = &tree->clusters[tree->leaves[l]];
        for (size_t p = leaf->first_point; p < leaf->first_point + leaf->count; p++, at++) {
            if (p + PREFETCH_AHEAD < cloud->count)
                __builtin_prefetch(cloud->rows + 3 * (size_t)tree->indices[p + PREFETCH_AHEAD] + 1);
            const double *row = cloud->rows + 3 * (size_t)tree->indices[p];
            x[at] = row[0] * cloud->scale;
            y[at] = row[1] * cloud->scale;
            z[at] = row[2] * cloud->scale;
            if (cloud->radii)
                radii[at] = cloud->radii[tree->indices[p]] * cloud->scale;
        }
    }
    for (; at < block->stride; at++)
        x[at] = y[at] = z[at] = 0;
    return BLDTT_OK;
}

bldtt_status tree_finish(const struct parallel *parallel, const struct cloud *cloud,
                         const struct tree_sizes *sizes, struct tree *tree)
{
    tree->point_count = cloud->count;
    if (cloud->radii)
        note_radii(cloud, tree);
    number_particles(tree);
    TRY(cut_particle_blocks(tree, sizes->block_particles));
    TRY(cut_proxy_blocks(tree, sizes));

    tree->coordinates = memory_new(tree_rows(tree) * tree->stride, sizeof *tree->coordinates);
    if (!tree->coordinates)
        return FAIL_MEMORY("the coordinates");
    struct gathering job = {cloud, tree};
    return parallel_for(parallel, "gather", tree->particle_block_count, gather_block, &job);
}
