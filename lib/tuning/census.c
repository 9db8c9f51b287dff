#include "tuning/census.h"

#include "base/memory.h"
#include "distributed/point_sample.h"
#include "tree/lattice.h"

enum { SAMPLED = 160, UNSEEN = 4 /* pairs that a sample may have missed by chance */ };

static bldtt_status sample_tree(struct comm *comm, const struct tree *tree, size_t count,
                                struct point_sample *sample)
{
    struct stretch *blocks = memory_new(tree->particle_block_count, sizeof *blocks);
    if (!blocks)
        return FAIL_MEMORY("a sample of the points");
    for (size_t b = 0; b < tree->particle_block_count; b++) {
        const struct particle_block *block = &tree->particle_blocks[b];
        blocks[b] =
            (struct stretch){tree_block_coordinates(tree, b), block->count, 1, block->stride, 1, 1};
    }
    const bldtt_status status =
        point_sample_draw(comm, blocks, tree->particle_block_count, count, sample);
    memory_free(blocks);
    return status;
}

/* Two points part on a level whose side is from a quarter of their distance up to all of it. */
static void count_partings(const struct box *root, const struct point_sample samples[2], int levels,
                           struct census *census)
{
    for (size_t i = 0; i < samples[0].count * samples[1].count; i++) {
        const double *a = samples[0].points[i / samples[1].count],
                     *b = samples[1].points[i % samples[1].count];
        const double distance = fmax(fabs(a[0] - b[0]), fmax(fabs(a[1] - b[1]), fabs(a[2] - b[2])));
        const int first = distance > 0 ? -ilogb(distance / lattice_side(root, 0)) : levels;
        for (int l = first > 0 ? first : 0; l < first + 2 && l < levels; l++)
            census[l].parting++;
    }
    const double pairs = census->of[0].points * census->of[1].points;
    for (int l = 0; l < levels; l++)
        census[l].parting = (census[l].parting + UNSEEN) * pairs / (SAMPLED * (SAMPLED + 1.0));
}

/* Whether the level has a source cell and a target cell that do not touch. */
static bool some_are_apart(const struct point_sets *points, double side)
{
    const struct bounds *sources = &points->sources.bounds, *targets = &points->targets.bounds;
    for (int axis = 0; axis < 3; axis++)
        if (floor(targets->high[axis] / side) - floor(sources->low[axis] / side) >= 2 ||
            floor(sources->high[axis] / side) - floor(targets->low[axis] / side) >= 2)
            return true;
    return false;
}

bldtt_status census_take(const struct geometry *geometry, int levels, struct census *census)
{
    const struct tree *trees[] = {geometry->sources, geometry->targets};
    for (int t = 0; t < 2; t++) {
        for (size_t c = 0; c < trees[t]->cluster_count; c++) {
            const struct cluster *cell = &trees[t]->clusters[c];
            struct population *population = &census[cell->level].of[t];
            population->cells++;
            population->points += cell->count;
            population->in_leaves += cell->children ? 0 : cell->count;
        }
    }
    struct point_sample samples[2] = {{0}};
    bldtt_status status =
        comm_reduce(geometry->comm, REDUCE_SUM, census, levels * sizeof *census / sizeof(double));
    for (int t = 0; t < 2 && status == BLDTT_OK; t++)
        status = sample_tree(geometry->comm, trees[t], SAMPLED + t, &samples[t]);
    if (status == BLDTT_OK)
        count_partings(&geometry->root, samples, levels, census);
    for (int l = 0; l < levels; l++)
        census[l].parting *= some_are_apart(&geometry->points, lattice_side(&geometry->root, l));
    memory_free(samples[0].points);
    memory_free(samples[1].points);
    return status;
}
