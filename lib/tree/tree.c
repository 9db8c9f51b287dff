/* What all shapes of tree share. */
#include "tree/tree.h"

#include "base/error.h"
#include "base/memory.h"

bldtt_status tree_reserve_clusters(struct tree *tree, size_t count)
{
    if (count > UINT32_MAX)
        return FAIL(BLDTT_ERROR_LIMIT, "the tree has more than 2^32 clusters");
    if (!memory_reserve(&tree->clusters, &tree->cluster_capacity, count, sizeof *tree->clusters) ||
        !memory_reserve(&tree->boxes, &tree->box_capacity, count, sizeof *tree->boxes))
        return FAIL_MEMORY("the clusters");
    return BLDTT_OK;
}

bldtt_status tree_add_cluster(struct tree *tree, uint32_t parent, size_t first_point, size_t points)
{
    const size_t index = tree->cluster_count;
    TRY(tree_reserve_clusters(tree, index + 1));
    struct cluster cluster = {.first_point = first_point, .points = points, .parent = parent};
    if (index > 0) {
        struct cluster *above = &tree->clusters[parent];
        if (above->children++ == 0)
            above->first_child = index;
        cluster.level = above->level + 1;
    }
    tree->clusters[index] = cluster;
    tree->boxes[index] = (struct box){{0}, {0}, {0}};
    tree->cluster_count++;
    tree->level_count = cluster.level + 1;
    return BLDTT_OK;
}

bldtt_status tree_build_flat(const struct parallel *parallel, const struct cloud *cloud,
                             const struct tree_sizes *sizes, struct tree *tree)
{
    const size_t count = cloud->count;
    if (count == 0)
        return BLDTT_OK;
    tree->indices = memory_new(count, sizeof *tree->indices);
    if (!tree->indices)
        return FAIL_MEMORY("the order of the points");
    for (size_t i = 0; i < count; i++)
        tree->indices[i] = i;

    TRY(tree_add_cluster(tree, 0, 0, count));
    for (size_t first = 0; first < count; first += sizes->leaf)
        TRY(tree_add_cluster(tree, 0, first,
                             count - first < sizes->leaf ? count - first : sizes->leaf));
    return tree_finish(parallel, cloud, sizes, tree);
}

void tree_release(struct tree *tree)
{
    memory_free(tree->clusters);
    memory_free(tree->boxes);
    memory_free(tree->indices);
    memory_free(tree->leaves);
    memory_free(tree->particle_blocks);
    memory_free(tree->proxy_blocks);
    memory_free(tree->coordinates);
    *tree = (struct tree){0};
}

size_t tree_bytes(const struct tree *tree)
{
    return tree->cluster_capacity * sizeof *tree->clusters +
           tree->box_capacity * sizeof *tree->boxes + tree->point_count * sizeof *tree->indices +
           tree->cluster_count * sizeof *tree->leaves +
           tree_rows(tree) * tree->stride * sizeof *tree->coordinates;
}

size_t tree_block_of(const struct tree *tree, uint32_t particle)
{
    size_t low = 0, high = tree->particle_block_count;
    while (high - low > 1) {
        const size_t middle = (low + high) / 2;
        if (tree->particle_blocks[middle].first <= particle)
            low = middle;
        else
            high = middle;
    }
    return low;
}

void tree_particle_position(const struct tree *tree, uint32_t particle, double position[3])
{
    const size_t index = tree_block_of(tree, particle);
    const struct particle_block *block = &tree->particle_blocks[index];
    const double *coordinates = tree_block_coordinates(tree, index) + (particle - block->first);
    for (size_t axis = 0; axis < 3; axis++)
        position[axis] = coordinates[axis * block->stride];
}

double tree_particle_radius(const struct tree *tree, uint32_t particle)
{
    if (!tree->softened)
        return 0;
    const size_t index = tree_block_of(tree, particle);
    const struct particle_block *block = &tree->particle_blocks[index];
    return tree_block_coordinates(tree,
                                  index)[(size_t)3 * block->stride + (particle - block->first)];
}

void tree_recover_rows(const struct tree *tree, double scale, double *rows)
{
    for (size_t l = 0; l < tree->leaf_count; l++) {
        const struct cluster *leaf = &tree->clusters[tree->leaves[l]];
        for (uint32_t i = 0; i < leaf->points; i++) {
            const size_t point = tree->indices[leaf->first_point + i];
            const uint32_t particle = leaf->first + (leaf->coincident ? 0 : i);
            double *row = rows + 3 * point;
            tree_particle_position(tree, particle, row);
            if (tree->softened)
                rows[3 * tree->point_count + point] = tree_particle_radius(tree, particle) / scale;
            for (int axis = 0; axis < 3; axis++)
                row[axis] /= scale;
        }
    }
}
