#include "distributed/pool.h"

#include "base/memory.h"

/* The union of the essential trees. The root is node 0, which is nobody's child. */
struct node {
    uint32_t children[8];
    struct pooled_cell cell;
};

struct merging {
    struct pool *pool;
    struct node *nodes;
    size_t count, capacity;
};

static uint32_t add_node(struct merging *job, int level)
{
    job->nodes[job->count] = (struct node){.cell.slot = job->pool->slot_counts[level]++};
    return job->count++;
}

/* Leaves each cell's node in its slot. Only another rank's tree adds nodes. */
static bldtt_status merge(struct merging *job, const struct tree *tree, bool own,
                          struct pooled_cell *cells)
{
    if (!own && !memory_reserve(&job->nodes, &job->capacity, job->count + tree->cluster_count,
                                sizeof *job->nodes))
        return FAIL_MEMORY("other ranks' cells");
    for (size_t c = 0; c < tree->cluster_count; c++)
        cells[c] = (struct pooled_cell){c == 0 ? 0 : NO_CELL, tree->clusters[c].count,
                                        tree->clusters[c].softening};
    for (size_t c = 0; c < tree->cluster_count; c++) {
        if (cells[c].slot == NO_CELL)
            continue;
        const struct cluster *cell = &tree->clusters[c];
        struct node *node = &job->nodes[cells[c].slot];
        node->cell.count += cell->count;
        node->cell.softening = fmaxf(node->cell.softening, cell->softening);
        for (uint32_t i = cell->first_child; i < cell->first_child + cell->children; i++) {
            uint32_t *child = &node->children[tree->clusters[i].octant];
            if (!*child && !own)
                *child = add_node(job, cell->level + 1);
            if (*child)
                cells[i].slot = *child;
        }
    }
    return BLDTT_OK;
}

static bldtt_status merge_all(const struct comm *comm, const struct essential_tree *trees,
                              struct merging *job)
{
    const struct pool *pool = job->pool;
    if (!memory_reserve(&job->nodes, &job->capacity, 1, sizeof *job->nodes))
        return FAIL_MEMORY("other ranks' cells");
    add_node(job, 0);
    for (int step = 1; step <= comm->size; step++) { /* this rank's own comes last */
        const int rank = (comm->rank + step) % comm->size;
        TRY(merge(job, &trees[rank].tree, rank == comm->rank, pool->cells + pool->starts[rank]));
    }
    for (size_t c = 0; c < pool->starts[comm->size]; c++)
        if (pool->cells[c].slot != NO_CELL)
            pool->cells[c] = job->nodes[pool->cells[c].slot].cell;
    return BLDTT_OK;
}

bldtt_status pool_create(const struct comm *comm, const struct essential_tree *trees, int levels,
                         struct pool *pool)
{
    pool->slot_counts = memory_new_zeroed(levels, sizeof *pool->slot_counts);
    pool->starts = memory_new_zeroed((size_t)comm->size + 1, sizeof *pool->starts);
    if (!pool->slot_counts || !pool->starts)
        return FAIL_MEMORY("other ranks' cells");
    for (int rank = 0; rank < comm->size; rank++)
        pool->starts[rank + 1] = pool->starts[rank] + trees[rank].tree.cluster_count;
    pool->cells = memory_new(pool->starts[comm->size], sizeof *pool->cells);
    if (!pool->cells)
        return FAIL_MEMORY("other ranks' cells");

    struct merging job = {.pool = pool};
    const bldtt_status status = merge_all(comm, trees, &job);
    memory_free(job.nodes);
    TRY(status);
    for (int level = 0; level < levels; level++)
        if (pool->slot_counts[level] >= 1U << SOURCE_SLOT_BITS)
            return FAIL(BLDTT_ERROR_LIMIT,
                        "this rank needs more than 2^%d of the others' cells on one level: choose "
                        "a distribution that keeps a rank's points together",
                        SOURCE_SLOT_BITS);
    return BLDTT_OK;
}

void pool_release(struct pool *pool)
{
    memory_free(pool->cells);
    memory_free(pool->starts);
    memory_free(pool->slot_counts);
    *pool = (struct pool){0};
}
