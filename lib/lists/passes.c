#include "lists/passes.h"

#include "base/error.h"

#include <math.h>

void spread_live_blocks(const struct tree *tree, bool *live)
{
    for (size_t c = 1; c < tree->cluster_count; c++)
        live[tree->clusters[c].block] |= live[tree->clusters[tree->clusters[c].parent].block];
}

/* Three passes: one along each axis, or an expansion's rotation, shift and rotation back. */
static double transfer_work(const struct level_rule *rule)
{
    return 3.0 * (rule->degree + 1) * level_proxies(rule);
}

bldtt_status list_upward(const struct tree *tree, const struct level_rule *rules, size_t block,
                         struct task_lists *lists)
{
    const struct proxy_block *proxies = &tree->proxy_blocks[block];
    const struct level_rule *rule = &rules[proxies->level];
    struct list_builder from_particles, from_children;
    list_builder_start(&from_particles, STEP_SOURCE_TO_PROXY, tree, block);
    list_builder_start(&from_children, STEP_PROXY_MERGE, tree, block);
    for (uint32_t slot = 0; slot < proxies->count; slot++) {
        const struct cluster *cluster = &tree->clusters[proxies->first + slot];
        if (cluster->children == 0)
            list_builder_add_particles(&from_particles, slot, tree, cluster->first,
                                       cluster->first + cluster->count, false, level_proxies(rule));
        for (uint32_t i = 0; i < cluster->children; i++)
            list_builder_add(&from_children, slot, proxy_span(tree, cluster->first_child + i),
                             false, transfer_work(rule));
    }
    const bldtt_status status = list_builder_finish(&from_particles, INFINITY, lists);
    TRY(list_builder_finish(&from_children, INFINITY, lists));
    return status;
}

bldtt_status list_descent(const struct tree *tree, const struct level_rule *rules, const bool *live,
                          size_t block, struct task_lists *lists)
{
    const struct proxy_block *proxies = &tree->proxy_blocks[block];
    struct list_builder builder;
    list_builder_start(&builder, STEP_PROXY_TO_CHILD, tree, block);
    for (uint32_t slot = 0; proxies->level > 0 && slot < proxies->count; slot++) {
        const struct span parent = proxy_span(tree, tree->clusters[proxies->first + slot].parent);
        if (live[parent.block])
            list_builder_add(&builder, slot, parent, false, transfer_work(&rules[proxies->level]));
    }
    return list_builder_finish(&builder, INFINITY, lists);
}

bldtt_status list_arrival(const struct tree *tree, const struct level_rule *rules, const bool *live,
                          size_t block, struct task_lists *lists)
{
    const struct particle_block *particles = &tree->particle_blocks[block];
    struct list_builder builder;
    list_builder_start(&builder, STEP_PROXY_TO_TARGET, tree, block);
    for (uint32_t group = 0; group < particles->leaves; group++) {
        const uint32_t index = tree->leaves[particles->first_leaf + group];
        const struct cluster *leaf = &tree->clusters[index];
        if (live[leaf->block])
            list_builder_add(&builder, group, proxy_span(tree, index), false,
                             (double)leaf->count * level_proxies(&rules[leaf->level]));
    }
    return list_builder_finish(&builder, INFINITY, lists);
}
