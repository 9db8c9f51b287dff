#include "tuning/across_ranks.h"

#include "base/memory.h"

#include <math.h>
#include <string.h>

bldtt_status allreduce_cells(struct comm *comm, struct levels *levels)
{
    enum { COUNTS = 5 };
    double(*sums)[COUNTS] = memory_new(levels->count, sizeof *sums);
    if (!sums)
        return FAIL_MEMORY("the levels");
    for (int l = 0; l < levels->count; l++) {
        const struct level *level = &levels->items[l];
        /* The fullest cells may be one cell, so their sum is the bound. */
        const double counts[COUNTS] = {level->source_cells, level->target_cells, level->fullest,
                                       level->source_families, level->target_families};
        memcpy(sums[l], counts, sizeof counts);
    }
    const bldtt_status status = comm_reduce(comm, REDUCE_SUM, sums, (size_t)COUNTS * levels->count);
    for (int l = 0; l < levels->count; l++) {
        struct level *level = &levels->items[l];
        level->source_cells = sums[l][0];
        level->target_cells = sums[l][1];
        level->fullest = sums[l][2];
        level->source_families = sums[l][3];
        level->target_families = sums[l][4];
    }
    memory_free(sums);
    return status;
}

/* The geometric mean over the targets that have a near field, if most have: like one rank's median,
 * it is little moved by a few close pairs. */
bldtt_status allreduce_near_field(struct comm *comm, size_t targets, size_t entries, double *sizes)
{
    if (comm->size == 1)
        return BLDTT_OK;
    struct {
        double logarithms, with, without;
    } sums[MAX_COMPONENTS * MAX_COMPONENTS];
    for (size_t e = 0; e < entries; e++) {
        sums[e].with = sizes[e] > 0 ? (double)targets : 0;
        sums[e].without = targets - sums[e].with;
        sums[e].logarithms = sizes[e] > 0 ? targets * log(sizes[e]) : 0;
    }
    TRY(comm_reduce(comm, REDUCE_SUM, sums, 3 * entries));
    for (size_t e = 0; e < entries; e++)
        sizes[e] = sums[e].with > sums[e].without ? exp(sums[e].logarithms / sums[e].with) : 0;
    return BLDTT_OK;
}

bldtt_status broadcast_fits(struct comm *comm, struct levels *levels)
{
    if (comm->size == 1)
        return BLDTT_OK;
    struct level *firsts = memory_new(levels->count, sizeof *firsts);
    if (!firsts)
        return FAIL_MEMORY("the levels");
    memcpy(firsts, levels->items, levels->count * sizeof *firsts);
    const bldtt_status status = comm_broadcast(comm, firsts, levels->count * sizeof *firsts);
    for (int l = 0; l < levels->count; l++) {
        levels->items[l].fit = firsts[l].fit;
        levels->items[l].request.reach = firsts[l].request.reach;
        levels->items[l].request.slack = firsts[l].request.slack;
    }
    memory_free(firsts);
    return status;
}

static bldtt_status broadcast_if_unlike(struct comm *comm, double hash, struct level *level)
{
    struct level_operators *own = &level->operators, first = *own;
    double range[] = {hash, -hash};
    TRY(comm_reduce(comm, REDUCE_MAX, range, 2));
    if (range[0] == -range[1])
        return BLDTT_OK;

    TRY(comm_broadcast(comm, &first, sizeof first));
    level->borrowed = memory_new(first.bytes, 1);
    if (!level->borrowed)
        return FAIL_MEMORY("the operators");
    if (comm->rank == 0)
        memcpy(level->borrowed, own->set, own->bytes);
    TRY(comm_broadcast(comm, level->borrowed, first.bytes));
    first.set = level->borrowed;
    first.entry = own->entry;
    first.built = own->built;
    *own = first;
    return BLDTT_OK;
}

bldtt_status broadcast_operators(struct comm *comm, struct levels *levels)
{
    const struct operator_set *hashed = NULL;
    double hash = 0;
    for (int l = 0; l < levels->count && comm->size > 1; l++) {
        const struct level_operators *own = &levels->items[l].operators;
        if (!own->set)
            continue;
        if (own->set != hashed)
            hash = comm_fingerprint(0, own->set, own->bytes);
        hashed = own->set;
        TRY(broadcast_if_unlike(comm, hash, &levels->items[l]));
    }
    return BLDTT_OK;
}
