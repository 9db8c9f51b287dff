/* A third of a sample is spread evenly, for error that is everywhere. A third goes by the squared
 * results, for a few that carry the norm. A third goes to the targets within a few cells of the
 * strong sources: the error of proxies falls off with distance whether or not the strengths cancel,
 * so round neutral matter it lies there, where the results do not show it. */
#include "evaluate/check/importance.h"

#include "base/memory.h"

#include <float.h>
#include <math.h>

enum { STRONG_SOURCES = 32 };

struct weighing {
    const struct tree *targets;
    struct sample sources;
    double spread[STRONG_SOURCES]; /* the squared distance to the nearest other, which it fills */
    double unit;                   /* squared */
    double *by_leaf;
};

static double squared_distance(const double a[3], const double b[3])
{
    const double x = a[0] - b[0], y = a[1] - b[1], z = a[2] - b[2];
    return x * x + y * y + z * z;
}

static void measure_spreads(struct weighing *job)
{
    const struct pick *picks = job->sources.picks;
    for (size_t k = 0; k < job->sources.count; k++) {
        job->spread[k] = INFINITY;
        for (size_t other = 0; other < job->sources.count; other++)
            if (other != k)
                job->spread[k] = fmin(job->spread[k],
                                      squared_distance(picks[k].position, picks[other].position));
    }
}

static bldtt_status weigh_block(void *argument, size_t index)
{
    const struct weighing *job = argument;
    const struct particle_block *block = &job->targets->particle_blocks[index];
    for (size_t l = block->first_leaf; l < block->first_leaf + block->leaves; l++) {
        const struct box *box = &job->targets->boxes[job->targets->leaves[l]];
        /* About the square of a side and a half, where the far field begins. */
        const double near = 3 * squared_distance(box->half, (double[3]){0}) + 1e-60 * job->unit;
        for (size_t k = 0; k < job->sources.count; k++) {
            const double distance = squared_distance(box->center, job->sources.picks[k].position);
            const double nearness = job->unit / (distance + job->spread[k] + near);
            job->by_leaf[l] += nearness * nearness;
        }
    }
    return BLDTT_OK;
}

/* So that they sum to 1 over the targets of all ranks. */
static bldtt_status normalize(struct comm *comm, const struct tree *tree, double *by_leaf)
{
    double total = 0;
    for (size_t l = 0; l < tree->leaf_count; l++)
        total += by_leaf[l] * tree->clusters[tree->leaves[l]].points;
    TRY(comm_reduce(comm, REDUCE_SUM, &total, 1));
    for (size_t l = 0; l < tree->leaf_count; l++)
        by_leaf[l] = isnormal(total) ? by_leaf[l] / total : 0;
    return BLDTT_OK;
}

static bldtt_status weigh_leaves(const struct check *check, double *by_leaf)
{
    const struct geometry *geometry = check->plan->geometry;
    const double extent = bounds_longest_side(&geometry->points.bounds);
    struct weighing job = {geometry->targets, .unit = extent * extent, .by_leaf = by_leaf};
    double ones[MAX_COLUMNS];
    for (size_t c = 0; c < MAX_COLUMNS; c++)
        ones[c] = 1;
    const struct density strength = {.data = &check->storage->sources,
                                     .columns = check->pass->count * check->plan->kernel.strengths,
                                     .scales = ones};
    bldtt_status status =
        sample_draw(geometry->comm, check->parallel, &strength, STRONG_SOURCES, 1, &job.sources);
    if (status == BLDTT_OK) {
        measure_spreads(&job);
        status = parallel_for(check->parallel, "check", job.targets->particle_block_count,
                              weigh_block, &job);
    }
    sample_release(&job.sources);
    TRY(status);
    return normalize(geometry->comm, job.targets, by_leaf);
}

bldtt_status importance_weigh(const struct check *check, const struct result_norms *norms,
                              struct importance *importance)
{
    const struct geometry *geometry = check->plan->geometry;
    importance->by_leaf = memory_new_zeroed(geometry->targets->leaf_count, sizeof(double));
    if (!importance->by_leaf)
        return FAIL_MEMORY("checking the results");
    for (size_t c = 0; c < check->columns; c++) {
        const long double norm = check->quantities * norms->norm[check->quantity[c]][NORM_L2];
        importance->scales[c] =
            norm > 0 ? fmin((double)sqrtl(check->weight[c] / norm), DBL_MAX) : 0;
    }
    importance->density = (struct density){.data = &check->storage->targets,
                                           .even = 1.0 / geometry->points.target_total,
                                           .by_leaf = importance->by_leaf,
                                           .favours_faces = true,
                                           .columns = check->columns,
                                           .scales = importance->scales};
    return weigh_leaves(check, importance->by_leaf);
}
