#include "distributed/foreign.h"

#include "base/memory.h"

static bldtt_status fetch_trees(struct comm *comm, const struct parallel *parallel,
                                struct traversal *across, struct foreign_sources *foreign)
{
    TRY(hulls_measure(parallel, across->sources, &foreign->source_hulls));
    if (across->targets != across->sources)
        TRY(hulls_measure(parallel, across->targets, &foreign->target_hulls));
    across->source_hulls = foreign->source_hulls;
    across->target_hulls = foreign->target_hulls ? foreign->target_hulls : foreign->source_hulls;
    TRY(essential_trees_exchange(comm, across, &foreign->mail));

    foreign->trees = memory_new(comm->size, sizeof *foreign->trees);
    foreign->traversals = memory_new(comm->size, sizeof *foreign->traversals);
    if (!foreign->trees || !foreign->traversals)
        return FAIL_MEMORY("the essential trees");
    for (int rank = 0; rank < comm->size; rank++) {
        foreign->trees[rank] = essential_tree_of(&foreign->mail, rank);
        if (rank == comm->rank)
            foreign->trees[rank].tree = *across->sources;
        const struct tree *tree = &foreign->trees[rank].tree;
        if (tree->cluster_count > 0 &&
            tree->clusters[tree->cluster_count - 1].level >= foreign->levels)
            foreign->levels = tree->clusters[tree->cluster_count - 1].level + 1;
    }
    return BLDTT_OK;
}

static const struct pooled_cell *pooled_cells(const struct pool *pool, int rank)
{
    return pool->cells ? pool->cells + pool->starts[rank] : NULL;
}

bldtt_status foreign_sources_gather(struct comm *comm, const struct parallel *parallel,
                                    struct traversal *traversal, struct foreign_sources *foreign)
{
    static const struct tree no_sources;
    if (comm->size == 1)
        return BLDTT_OK;
    struct traversal across = *traversal;
    TRY(fetch_trees(comm, parallel, &across, foreign));
    if (traversal->kind->translates && foreign->levels > 0)
        TRY(pool_create(comm, foreign->trees, foreign->levels, &foreign->pool));
    traversal->source_pool = pooled_cells(&foreign->pool, comm->rank);
    if (traversal->targets == traversal->sources)
        across.target_pool = traversal->target_pool = traversal->source_pool;
    across.mutual = false;

    foreign->block_count = foreign->levels;
    for (int rank = 0; rank < comm->size; rank++) {
        across.sources = rank == comm->rank ? &no_sources : &foreign->trees[rank].tree;
        across.source_hulls = foreign->trees[rank].hulls;
        across.source_pool = pooled_cells(&foreign->pool, rank);
        across.first_foreign_block = foreign->block_count;
        foreign->block_count +=
            across.sources->particle_block_count + across.sources->proxy_block_count;
        foreign->traversals[rank] = across;
    }
    traversal->foreign = foreign->traversals;
    traversal->foreign_count = comm->size;
    return BLDTT_OK;
}

void foreign_sources_release(struct foreign_sources *foreign)
{
    mail_release(&foreign->mail);
    pool_release(&foreign->pool);
    memory_free(foreign->trees);
    memory_free(foreign->traversals);
    memory_free(foreign->source_hulls);
    memory_free(foreign->target_hulls);
    *foreign = (struct foreign_sources){0};
}
