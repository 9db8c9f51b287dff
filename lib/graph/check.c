#include "graph/check.h"

#include "base/error.h"
#include "base/memory.h"

#include <float.h>
#include <math.h>
#include <string.h>

/* An estimate is itself uncertain. While it is above this share of the tolerance, the next sample
 * is added, and after the last it is a miss. So is twice the tolerance, at once. */
static const struct round {
    double phase, trusted_share;
} rounds[] = {{0.375, 0.65}, {0.875, 0.75}, {0.125, 0.8}, {0.625, 0.85}};
enum { ROUNDS = sizeof rounds / sizeof *rounds };

/* An error up to this share of the sum of |G| |q| is put down to rounding. */
static const double rounding_floor = 64 * DBL_EPSILON;

/* Sums with the strengths' signs dropped, or scrambled, each bound the sum of |G| |q| from below:
 * the first tightly if G keeps its sign, the second where G cancels too. */
enum signs { SIGNS_KEPT, SIGNS_DROPPED, SIGNS_SCRAMBLED };

/* A direct sum at the sample, with the source blocks shared out in chunks. */
struct direct_sum {
    const struct outcome *outcome;
    const struct sample *sample;
    enum signs signs;
    struct numerics numerics;
    double positions[3 * SAMPLES];
    size_t chunks, chunk_values;
    double *sums; /* [chunk][column][pick] */
};

static double *change_signs(const struct block_view *block, size_t columns, enum signs signs)
{
    const size_t count = columns * block->stride;
    double *changed = memory_new(count, sizeof *changed);
    for (size_t i = 0; changed && i < count; i++) {
        const bool negative =
            signs == SIGNS_SCRAMBLED && __builtin_parityll(i * 0x9e3779b97f4a7c15);
        changed[i] = copysign(((const double *)block->values)[i], negative ? -1 : 1);
    }
    return changed;
}

static bldtt_status sum_block(const struct direct_sum *sum, size_t chunk, size_t index,
                              void *scratch)
{
    const struct storage *storage = sum->outcome->storage;
    const struct machine *machine = &sum->outcome->blueprint->machine;
    const struct stored_block *block = &storage->sources.particles[index];
    const struct {
        struct pair_list header;
        struct group group;
        struct span span;
    } list = {{1, 1}, {0, SAMPLES, 0, 0, 1}, {0, 0, block->block.count}};

    struct operands operands = {
        .numerics = &sum->numerics,
        .target = {sum->positions, sum->sums + chunk * sum->chunk_values, SAMPLES, SAMPLES, 0},
        .sources = {{tree_block_coordinates(storage->sources.tree, index), block->host,
                     block->block.count, block->block.stride, 0}},
        .source_count = 1,
        .own_block = -1,
        .list = &list,
        .scratch = scratch,
        .l1_bytes = machine->runtime->l1_bytes,
    };
    double *changed = NULL;
    if (sum->signs != SIGNS_KEPT) {
        changed = change_signs(operands.sources,
                               (size_t)storage->width * storage->sources.components, sum->signs);
        if (!changed)
            return FAIL_MEMORY("checking the results");
        operands.sources[0].values = changed;
    }
    const bldtt_status status = machine->loops->run(STEP_PP, &operands);
    memory_free(changed);
    return status;
}

static bldtt_status sum_chunk(void *argument, size_t chunk)
{
    const struct direct_sum *sum = argument;
    const size_t blocks = sum->outcome->storage->sources.tree->particle_block_count;
    void *scratch = memory_new(cpu_scratch_bytes(&sum->numerics, 0, 0), 1);
    bldtt_status status = scratch ? BLDTT_OK : FAIL_MEMORY("checking the results");
    const size_t end = chunk_start(blocks, sum->chunks, chunk + 1);
    for (size_t b = chunk_start(blocks, sum->chunks, chunk); b < end && status == BLDTT_OK; b++)
        status = sum_block(sum, chunk, b, scratch);
    memory_free(scratch);
    return status;
}

static void prepare_sum(struct direct_sum *sum)
{
    const struct storage *storage = sum->outcome->storage;
    const struct sample *sample = sum->sample;
    sum->numerics = sum->outcome->blueprint->levels.numerics;
    sum->numerics.right_hand_sides = storage->width;
    sum->numerics.pairs = sum->numerics.single_proxies ? PAIRS_DOUBLE_COARSE : PAIRS_DOUBLE;
    sum->numerics.single_proxies = false;

    const size_t blocks = storage->sources.tree->particle_block_count;
    sum->chunks = blocks < MAX_CHUNKS ? blocks : MAX_CHUNKS;
    sum->chunk_values = SAMPLES * storage->width * storage->targets.components;
    for (size_t k = 0; k < SAMPLES; k++)
        for (size_t axis = 0; axis < 3; axis++)
            sum->positions[axis * SAMPLES + k] = sample->picks[k].position[axis];
}

/* Writes [column][pick] twice: the sum over all ranks' sources, then that less the result. */
static bldtt_status sum_directly(struct direct_sum *sum, long double *values)
{
    const struct outcome *outcome = sum->outcome;
    const struct sample *sample = sum->sample;
    TRY(parallel_for(outcome->parallel, "check", sum->chunks, sum_chunk, sum));
    const size_t count = outcome->columns * SAMPLES;
    for (size_t i = 0; i < count; i++) {
        const size_t column = i / SAMPLES, k = i % SAMPLES;
        for (size_t chunk = 0; chunk < sum->chunks; chunk++)
            values[i] += sum->sums[chunk * sum->chunk_values + i];
        values[count + i] = values[i];
        if (sample->places[k].here) {
            const struct stored_block *block =
                &outcome->storage->targets.particles[sample->places[k].block];
            const double *results = block->host;
            values[count + i] -= results[column * block->block.stride + sample->places[k].particle];
        }
    }
    return team_reduce(outcome->blueprint->machine.team, REDUCE_LONG_SUM, values, 2 * count);
}

/* Estimates of each channel's squared norms. */
struct squares {
    long double sum[MAX_CHANNELS], error[MAX_CHANNELS];
};

static bldtt_status estimate(const struct outcome *outcome, const struct sample *sample,
                             enum signs signs, struct squares *squares)
{
    struct direct_sum sum = {.outcome = outcome, .sample = sample, .signs = signs};
    prepare_sum(&sum);
    const size_t count = outcome->columns * SAMPLES;
    sum.sums = memory_new_zeroed(sum.chunks * sum.chunk_values, sizeof *sum.sums);
    long double *values = memory_new_zeroed(2 * count, sizeof *values);
    const bldtt_status status =
        sum.sums && values ? sum_directly(&sum, values) : FAIL_MEMORY("checking the results");

    *squares = (struct squares){{0}, {0}};
    for (size_t i = 0; i < count && status == BLDTT_OK; i++) {
        const size_t column = i / SAMPLES, k = i % SAMPLES;
        const long double weight = sample->picks[k].weight * outcome->weight[column];
        squares->sum[outcome->channel[column]] += values[i] * values[i] * weight;
        squares->error[outcome->channel[column]] += values[count + i] * values[count + i] * weight;
    }
    memory_free(sum.sums);
    memory_free(values);
    return status;
}

/* The results give the better norm, unless the error is a large part of them. */
static double relative_error(const struct outcome *outcome, const struct squares *squares,
                             int channel)
{
    const long double error = squares->error[channel];
    if (error == 0)
        return 0;
    const long double norm =
        16 * error < outcome->norm[channel] ? outcome->norm[channel] : squares->sum[channel];
    return (double)sqrtl(error / fmaxl(norm, error * DBL_EPSILON * DBL_EPSILON));
}

/* Takes one more sample into the mean of the earlier rounds. */
static bldtt_status add_round(const struct outcome *outcome, int round, struct sample *sample,
                              struct squares *mean, double *worst)
{
    struct squares squares;
    TRY(sample_choose(outcome, rounds[round].phase, sample));
    TRY(estimate(outcome, sample, SIGNS_KEPT, &squares));
    *worst = 0;
    for (int channel = 0; channel < MAX_CHANNELS; channel++) {
        if (!isfinite(squares.error[channel]))
            return FAIL(BLDTT_ERROR_KERNEL, "the direct sum at a sampled target is not finite: the "
                                            "kernel is not, at a distance that occurs");
        mean->sum[channel] += (squares.sum[channel] - mean->sum[channel]) / (round + 1);
        mean->error[channel] += (squares.error[channel] - mean->error[channel]) / (round + 1);
        *worst = fmax(*worst, relative_error(outcome, mean, channel));
    }
    return BLDTT_OK;
}

bldtt_status outcome_judge(const struct outcome *outcome, double tolerance, struct verdict *verdict)
{
    struct sample sample;
    struct squares kept = {{0}, {0}}, dropped = kept, scrambled = kept;
    *verdict = (struct verdict){0};
    for (int round = 0; round < ROUNDS; round++) {
        TRY(add_round(outcome, round, &sample, &kept, &verdict->error));
        if (tolerance == 0 || verdict->error <= rounds[round].trusted_share * tolerance)
            return BLDTT_OK;
        if (verdict->error > 2 * tolerance)
            break;
    }

    if (outcome->blueprint->levels.numerics.pairs == PAIRS_DOUBLE) {
        TRY(estimate(outcome, &sample, SIGNS_DROPPED, &dropped));
        TRY(estimate(outcome, &sample, SIGNS_SCRAMBLED, &scrambled));
    }
    for (int channel = 0; channel < MAX_CHANNELS; channel++) {
        const double error = relative_error(outcome, &kept, channel);
        if (error <= rounds[ROUNDS - 1].trusted_share * tolerance)
            continue;
        if (sqrtl(kept.error[channel]) <=
            rounding_floor * sqrtl(fmaxl(dropped.sum[channel], scrambled.sum[channel])))
            verdict->at_floor = true;
        else
            verdict->missed = fmax(verdict->missed, error);
    }
    return BLDTT_OK;
}
