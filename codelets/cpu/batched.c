/* A chunk of a user's batched kernel. */
#include "base/error.h"
#include "gather.h"
#include "sample.h"

static void apply(const struct chunk *chunk, size_t pairs, const struct points *to,
                  const uint16_t *to_index, const struct points *from, const uint16_t *from_index)
{
    const int strengths = chunk->numerics->kernel.strengths;
    const int results = chunk->numerics->kernel.results;
    for (int row = 0; row < chunk->right_hand_sides * results; row++) {
        const double *entry = chunk->workspace->batch.values + row % results * strengths;
        const double *given = from->strengths + row / results * strengths * from->stride;
        double *received = to->results + row * to->stride, sum = 0;
        for (size_t pair = 0; pair < pairs; pair++, entry += results * strengths) {
            for (int s = 0; s < strengths; s++)
                sum += entry[s] * given[s * from->stride + from_index[pair]];
            if (pair + 1 == pairs || to_index[pair + 1] != to_index[pair]) {
                received[to_index[pair]] += sum;
                sum = 0;
            }
        }
    }
}

static bldtt_status sum_batch(const struct chunk *chunk, const struct gathered *gathered,
                              size_t pairs)
{
    const struct kernel *kernel = &chunk->numerics->kernel;
    struct callback_batch *batch = &chunk->workspace->batch;
    const struct points *targets = &gathered->targets, *sources = &gathered->sources;
    TRY(PER_ISA(sample_callback)(kernel, pairs, *batch->targets, *batch->sources, batch->values));
    apply(chunk, pairs, targets, batch->target_index, sources, batch->source_index);
    if (!chunk->mutual)
        return BLDTT_OK;
    TRY(PER_ISA(sample_callback)(kernel, pairs, *batch->sources, *batch->targets, batch->values));
    apply(chunk, pairs, sources, batch->source_index, targets, batch->target_index);
    return BLDTT_OK;
}

/* Returns whether the two points differ. */
static bool set_pair(struct callback_batch *batch, size_t pair, const struct gathered *gathered,
                     int target, int source, double unit)
{
    const struct points *targets = &gathered->targets, *sources = &gathered->sources;
    bool apart = false;
    UNROLL
    for (int axis = 0; axis < 3; axis++) {
        const double x = targets->coordinates[axis * targets->stride + target] * unit;
        const double y = sources->coordinates[axis * sources->stride + source] * unit;
        batch->targets[pair][axis] = x;
        batch->sources[pair][axis] = y;
        apart |= x != y;
    }
    batch->target_index[pair] = target;
    batch->source_index[pair] = source;
    return apart;
}

bldtt_status PER_ISA(chunk_sum_batched)(const struct chunk *chunk)
{
    const struct kernel *kernel = &chunk->numerics->kernel;
    struct callback_batch *batch = &chunk->workspace->batch;
    const size_t fitting = BATCH_VALUES / (kernel->results * kernel->strengths);
    const size_t most = fitting < BATCH_PAIRS ? fitting : BATCH_PAIRS;
    struct gathered gathered;
    const bool shifted = kernel->invariant && chunk_has_proxies(chunk);
    VARIANT(gather)(chunk, shifted ? chunk->frame : NULL, &gathered);
    size_t pairs = 0;
    for (int target = 0; target < gathered.targets.count; target++)
        for (int source = 0; source < gathered.sources.count; source++) {
            if (set_pair(batch, pairs, &gathered, target, source, kernel->unit) ||
                !kernel->singular)
                pairs++;
            if (pairs == most) {
                TRY(sum_batch(chunk, &gathered, pairs));
                pairs = 0;
            }
        }
    TRY(sum_batch(chunk, &gathered, pairs));
    VARIANT(scatter)(chunk, &gathered);
    return BLDTT_OK;
}
