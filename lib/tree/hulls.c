/* The bounds of each cluster's particles. */
#include "tree/tree.h"

#include "base/error.h"
#include "base/memory.h"

struct measuring {
    const struct tree *tree;
    struct bounds *hulls;
};

static bldtt_status measure_leaves(void *argument, size_t index)
{
    const struct measuring *job = argument;
    const struct particle_block *block = &job->tree->particle_blocks[index];
    const double *x = tree_block_coordinates(job->tree, index), *y = x + block->stride,
                 *z = y + block->stride;
    for (size_t l = block->first_leaf, at = 0; l < block->first_leaf + block->leaves; l++) {
        const uint32_t leaf = job->tree->leaves[l];
        struct bounds hull = bounds_empty();
        for (const size_t end = at + job->tree->clusters[leaf].count; at < end; at++)
            bounds_include(&hull, (const double[3]){x[at], y[at], z[at]});
        job->hulls[leaf] = hull;
    }
    return BLDTT_OK;
}

bldtt_status hulls_measure(const struct parallel *parallel, const struct tree *tree,
                           struct bounds **hulls)
{
    struct measuring job = {tree, memory_new(tree->cluster_count, sizeof *job.hulls)};
    *hulls = job.hulls;
    if (!job.hulls)
        return FAIL_MEMORY("the clusters");
    for (size_t c = 0; c < tree->cluster_count; c++)
        job.hulls[c] = bounds_empty();
    TRY(parallel_for(parallel, "measure", tree->particle_block_count, measure_leaves, &job));
    for (size_t c = tree->cluster_count; c-- > 1;) {
        struct bounds *above = &job.hulls[tree->clusters[c].parent];
        *above = bounds_union(*above, job.hulls[c]);
    }
    return BLDTT_OK;
}
