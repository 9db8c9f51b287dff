/* The probabilities are summed along the tree's order, rank after rank, and a pick falls where the
 * running sum passes its mark. */
#include "evaluate/check/sample.h"

#include "base/memory.h"

#include <math.h>

struct drawing {
    const struct density *density;
    size_t seed;
    double *block_start; /* the running sum before each block */
    double *leaf_end;    /* and after each leaf, from the start of its block */
    double total;
    struct sample *sample;
};

/* Irregular steps, since even ones could meet the same place in every cell of a regular grid. */
static double mark_of(const struct drawing *job, size_t pick)
{
    const double jitter = job->seed ? fmod((job->seed + pick) * 0.6180339887498949, 1) : 0.5;
    return (pick + jitter) / job->sample->count * job->total;
}

/* Of each point of a leaf, apart from its values. */
static double leaf_share(const struct density *density, size_t leaf)
{
    return density->even + (density->by_leaf ? density->by_leaf[leaf] : 0);
}

/* Of the particles [first, first + count) of a block. */
static double value_share(const struct density *density, size_t block, size_t first, size_t count)
{
    const struct stored_block *stored = &density->data->particles[block];
    double share = 0;
    for (size_t c = 0; c < density->columns; c++) {
        const double *values = (const double *)stored->host + c * stored->block.stride + first;
        for (size_t i = 0; i < count; i++)
            share += (density->scales[c] * values[i]) * (density->scales[c] * values[i]);
    }
    return share;
}

static bldtt_status weigh_leaves(void *argument, size_t index)
{
    const struct drawing *job = argument;
    const struct tree *tree = job->density->data->tree;
    const struct particle_block *block = &tree->particle_blocks[index];
    double sum = 0;
    for (size_t l = block->first_leaf; l < block->first_leaf + block->leaves; l++) {
        const struct cluster *leaf = &tree->clusters[tree->leaves[l]];
        const double values =
            value_share(job->density, index, leaf->first - block->first, leaf->count);
        sum += (leaf_share(job->density, l) + values / leaf->count) * leaf->points;
        job->leaf_end[l] = sum;
    }
    job->block_start[index + 1] = sum;
    return BLDTT_OK;
}

/* Interpolation errs most by the faces of a box, and more so at its edges and corners. */
static double face_factor(const struct density *density, size_t block, const struct box *box,
                          uint32_t particle)
{
    const struct tree *tree = density->data->tree;
    const double *position = tree_block_coordinates(tree, block) + particle;
    double factor = 1;
    for (size_t axis = 0; axis < 3 && density->favours_faces; axis++) {
        const double x = position[axis * tree->particle_blocks[block].stride] - box->center[axis];
        const double u = box->half[axis] > 0 ? (x - box->center_low[axis]) / box->half[axis] : 0;
        const double u4 = u * u * u * u;
        factor *= 1 + 3 * fmin(u4 * u4 * u4 * u4, 1);
    }
    return factor;
}

/* Places the picks from `pick` on that fall in a leaf, which takes the running sum from `sum` to
 * `end`, and returns the next. */
static size_t pick_in_leaf(const struct drawing *job, size_t block, size_t l, double sum,
                           double end, size_t pick)
{
    const struct density *density = job->density;
    const struct tree *tree = density->data->tree;
    const struct cluster *leaf = &tree->clusters[tree->leaves[l]];
    const struct box *box = &tree->boxes[tree->leaves[l]];
    const uint32_t first = leaf->first - tree->particle_blocks[block].first;
    double faces = 0;
    for (uint32_t i = 0; i < leaf->count; i++)
        faces += face_factor(density, block, box, first + i) / leaf->count;

    double mark = mark_of(job, pick);
    for (uint32_t i = 0; i < leaf->count && mark < end; i++) {
        const double share =
            leaf_share(density, l) * face_factor(density, block, box, first + i) / faces +
            value_share(density, block, first + i, 1);
        /* The last particle takes any pick that rounding has left over. */
        sum = i + 1 < leaf->count ? fmin(sum + share, end) : end;
        while (mark < sum) {
            job->sample->places[pick] = (struct place){true, block, first + i};
            job->sample->picks[pick].weight = share > 0 ? job->total / share : 0;
            tree_particle_position(tree, leaf->first + i, job->sample->picks[pick].position);
            job->sample->picks[pick].radius = tree_particle_radius(tree, leaf->first + i);
            if (++pick == job->sample->count)
                return pick;
            mark = mark_of(job, pick);
        }
    }
    return pick;
}

static bldtt_status pick_in_block(void *argument, size_t index)
{
    const struct drawing *job = argument;
    const struct particle_block *block = &job->density->data->tree->particle_blocks[index];
    const size_t count = job->sample->count;
    const size_t last = block->first_leaf + block->leaves - 1;
    const double start = job->block_start[index], end = job->block_start[index + 1];
    size_t pick = (size_t)fmax(0, start / job->total * count - 1);
    while (pick < count && mark_of(job, pick) < start)
        pick++;
    double from = start;
    for (size_t l = block->first_leaf; l <= last && pick < count; l++) {
        const double to = l < last ? fmin(start + job->leaf_end[l], end) : end;
        if (mark_of(job, pick) < to)
            pick = pick_in_leaf(job, index, l, from, to, pick);
        from = to;
    }
    return BLDTT_OK;
}

/* Each pick is one rank's, and 0 on the others. */
static bldtt_status draw(struct comm *comm, const struct parallel *parallel, struct drawing *job)
{
    const struct tree *tree = job->density->data->tree;
    struct sample *sample = job->sample;
    const size_t blocks = tree->particle_block_count;
    TRY(parallel_for(parallel, "check", blocks, weigh_leaves, job));
    for (size_t b = 0; b < blocks; b++)
        job->block_start[b + 1] += job->block_start[b];
    double before;
    TRY(comm_prefix(comm, job->block_start[blocks], &before, &job->total));
    for (size_t b = 0; b <= blocks; b++)
        job->block_start[b] += before;
    if (job->total == 0) {
        sample->count = 0;
        return BLDTT_OK;
    }
    TRY(parallel_for(parallel, "check", blocks, pick_in_block, job));
    return comm_reduce(comm, REDUCE_SUM, sample->picks,
                       sample->count * (sizeof(struct pick) / sizeof(double)));
}

bldtt_status sample_draw(struct comm *comm, const struct parallel *parallel,
                         const struct density *density, size_t count, size_t seed,
                         struct sample *sample)
{
    *sample = (struct sample){count, memory_new_zeroed(count, sizeof *sample->picks),
                              memory_new_zeroed(count, sizeof *sample->places)};
    struct drawing job = {.density = density, .seed = seed, .sample = sample};
    job.block_start =
        memory_new_zeroed(density->data->tree->particle_block_count + 1, sizeof(double));
    job.leaf_end = memory_new(density->data->tree->leaf_count, sizeof(double));
    const bldtt_status status = sample->picks && sample->places && job.block_start && job.leaf_end
                                    ? draw(comm, parallel, &job)
                                    : FAIL_MEMORY("checking the results");
    memory_free(job.block_start);
    memory_free(job.leaf_end);
    return status;
}

void sample_release(struct sample *sample)
{
    memory_free(sample->picks);
    memory_free(sample->places);
    *sample = (struct sample){0};
}

bldtt_status sample_values(struct comm *comm, const struct sample *sample,
                           const struct tree_data *data, size_t columns, long double **values)
{
    *values = memory_new_zeroed(columns * sample->count, sizeof **values);
    if (!*values)
        return FAIL_MEMORY("checking the results");
    for (size_t k = 0; k < sample->count; k++) {
        const struct place *place = &sample->places[k];
        for (size_t c = 0; c < columns && place->here; c++) {
            const struct stored_block *block = &data->particles[place->block];
            (*values)[c * sample->count + k] =
                ((const double *)block->host)[c * block->block.stride + place->particle];
        }
    }
    return comm_reduce(comm, REDUCE_LONG_SUM, *values, columns * sample->count);
}
