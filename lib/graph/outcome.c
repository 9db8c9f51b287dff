/* The norms of the results, and the targets to check them at. */
#include "graph/check.h"

#include "base/error.h"
#include "base/memory.h"

#include <float.h>
#include <math.h>
#include <stdio.h>

static bldtt_status refuse_result(const struct outcome *outcome, const struct cluster *leaf,
                                  const double *values, size_t column)
{
    uint32_t i = 0;
    while (i + 1 < leaf->count && isfinite(values[i]))
        i++;
    const struct geometry *geometry = outcome->blueprint->geometry;
    char target[96];
    double at[3];
    tree_particle_position(geometry->targets, leaf->first + i, at);
    const double unit = 1 / geometry->scene.targets.scale;
    if (geometry->target_route) /* only the rank that passed it knows its index */
        snprintf(target, sizeof target, "(%.15g, %.15g, %.15g)", at[0] * unit, at[1] * unit,
                 at[2] * unit);
    else
        snprintf(target, sizeof target, "%u", geometry->targets->order[leaf->first_point + i]);
    return FAIL(BLDTT_ERROR_KERNEL,
                "result %zu of target %s is %g: the kernel is not finite, or too rough to "
                "tabulate, at a distance that occurs",
                column % outcome->blueprint->kernel.results, target, values[i]);
}

static bldtt_status measure_block(void *argument, size_t index)
{
    const struct outcome *outcome = argument;
    const struct tree *tree = outcome->storage->targets.tree;
    const struct particle_block *block = &tree->particle_blocks[index];
    for (size_t c = 0; c < outcome->columns; c++) {
        const double *values = outcome->storage->targets.particles[index].host;
        values += c * block->stride;
        long double total = 0;
        for (size_t l = block->first_leaf; l < block->first_leaf + block->leaves; l++) {
            const struct cluster *leaf = &tree->clusters[tree->leaves[l]];
            long double sum = 0;
            for (uint32_t i = 0; i < leaf->count; i++)
                sum += (long double)values[i] * values[i];
            if (!isfinite(sum))
                return refuse_result(outcome, leaf, values, c);
            total += leaf->heap ? sum * leaf->points : sum;
            values += leaf->count;
        }
        outcome->block_norm[index][outcome->channel[c]] += total * outcome->weight[c];
    }
    return BLDTT_OK;
}

bldtt_status outcome_measure(const struct parallel *parallel, const struct blueprint *blueprint,
                             const struct pass *pass, const struct storage *storage,
                             struct outcome *outcome)
{
    const size_t results = blueprint->kernel.results;
    const size_t blocks = storage->targets.tree->particle_block_count;
    *outcome = (struct outcome){.parallel = parallel,
                                .blueprint = blueprint,
                                .storage = storage,
                                .columns = pass->count * results};
    for (size_t c = 0; c < outcome->columns; c++) {
        outcome->channel[c] = 2 * (c / results) + (blueprint->kernel.gradient && c % 4 > 0);
        outcome->weight[c] = ldexpl(1, 2 * result_exponent(blueprint, pass, c));
    }
    outcome->block_norm = memory_new_zeroed(blocks, sizeof *outcome->block_norm);
    if (!outcome->block_norm)
        return FAIL_MEMORY("checking the results");
    TRY(parallel_for(parallel, "check", blocks, measure_block, outcome));

    for (int channel = 0; channel < MAX_CHANNELS; channel++)
        for (size_t b = 0; b < blocks; b++)
            outcome->norm[channel] += outcome->block_norm[b][channel];
    TRY(team_reduce(blueprint->machine.team, REDUCE_LONG_SUM, outcome->norm, MAX_CHANNELS));
    for (int channel = 0; channel < MAX_CHANNELS; channel++) {
        if (sqrtl(outcome->norm[channel]) > DBL_MAX)
            return FAIL(BLDTT_ERROR_LIMIT, "the results of right-hand side %zu overflow a double",
                        pass->first + channel / 2);
    }
    return BLDTT_OK;
}

void outcome_release(struct outcome *outcome)
{
    memory_free(outcome->block_norm);
    outcome->block_norm = NULL;
}

/* Systematic sampling: a target's probability is `even` plus the squares of its scaled results,
 * and pick k falls where the running sum of those passes (k + phase) / SAMPLES. */
struct picking {
    const struct outcome *outcome;
    double phase, even;
    double scale[MAX_COLUMNS];
    double *block_start; /* the running sum before each block */
    struct sample *sample;
};

static double pick_position(const struct picking *job, size_t pick)
{
    return (pick + job->phase) / SAMPLES;
}

static bldtt_status pick_in_block(void *argument, size_t index)
{
    const struct picking *job = argument;
    const struct side *targets = &job->outcome->storage->targets;
    const struct particle_block *block = &targets->tree->particle_blocks[index];
    const double *values = targets->particles[index].host;
    struct sample *sample = job->sample;

    size_t pick = 0, end = 0;
    for (; end < SAMPLES && pick_position(job, end) < job->block_start[index + 1]; end++)
        pick += pick_position(job, end) < job->block_start[index];

    double sum = job->block_start[index];
    for (uint32_t l = block->first_leaf, particle = 0; pick < end; l++) {
        const struct cluster *leaf = &targets->tree->clusters[targets->tree->leaves[l]];
        for (uint32_t i = 0; i < leaf->count; i++, particle++) {
            double share = job->even;
            for (size_t c = 0; c < job->outcome->columns; c++) {
                const double scaled = job->scale[c] * values[c * block->stride + particle];
                share += scaled * scaled;
            }
            sum += share * (leaf->heap ? leaf->points : 1);
            /* The last particle takes any pick that rounding has left over. */
            for (; pick < end && (pick_position(job, pick) < sum || particle + 1 == block->count);
                 pick++) {
                sample->places[pick].here = true;
                sample->places[pick].block = index;
                sample->places[pick].particle = particle;
                tree_particle_position(targets->tree, block->first + particle,
                                       sample->picks[pick].position);
                sample->picks[pick].weight = 1 / (share * SAMPLES);
            }
        }
    }
    return BLDTT_OK;
}

static size_t points_before(const struct tree *tree, size_t block)
{
    if (block == tree->particle_block_count)
        return tree->point_count;
    return tree->clusters[tree->leaves[tree->particle_blocks[block].first_leaf]].first_point;
}

/* The running sum goes through the ranks in order. Each pick is one rank's, and 0 on the others. */
static bldtt_status pick_on_all_ranks(struct picking *job, size_t blocks)
{
    struct team *team = job->outcome->blueprint->machine.team;
    double before, total;
    TRY(team_prefix(team, job->block_start[blocks], &before, &total));
    for (size_t b = 0; b <= blocks; b++)
        job->block_start[b] += before;
    TRY(parallel_for(job->outcome->parallel, "check", blocks, pick_in_block, job));
    return team_reduce(team, REDUCE_SUM, job->sample->picks,
                       SAMPLES * (sizeof *job->sample->picks / sizeof(double)));
}

bldtt_status sample_choose(const struct outcome *outcome, double phase, struct sample *sample)
{
    const struct tree *tree = outcome->storage->targets.tree;
    const size_t blocks = tree->particle_block_count;
    int channels = 0;
    for (int channel = 0; channel < MAX_CHANNELS; channel++)
        channels += outcome->norm[channel] > 0;

    struct picking job = {.outcome = outcome, .phase = phase, .sample = sample};
    job.even = (channels > 0 ? 0.5 : 1) / outcome->blueprint->geometry->scene.target_total;
    for (size_t c = 0; c < outcome->columns; c++) {
        const long double norm = outcome->norm[outcome->channel[c]];
        if (norm > 0)
            job.scale[c] = fmin((double)sqrtl(outcome->weight[c] / (2 * channels * norm)), DBL_MAX);
    }
    job.block_start = memory_new_zeroed(blocks + 1, sizeof *job.block_start);
    if (!job.block_start)
        return FAIL_MEMORY("checking the results");
    for (size_t b = 0; b < blocks; b++) {
        double share = job.even * (points_before(tree, b + 1) - points_before(tree, b));
        for (int channel = 0; channel < MAX_CHANNELS; channel++)
            if (outcome->norm[channel] > 0)
                share += (double)(outcome->block_norm[b][channel] /
                                  (2 * channels * outcome->norm[channel]));
        job.block_start[b + 1] = job.block_start[b] + share;
    }
    *sample = (struct sample){0};
    const bldtt_status status = pick_on_all_ranks(&job, blocks);
    memory_free(job.block_start);
    return status;
}
