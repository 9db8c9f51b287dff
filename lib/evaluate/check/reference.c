#include "evaluate/check/reference.h"

#include "base/memory.h"

#include <math.h>

/* A job takes so many targets and a chunk of the source blocks. */
enum { JOB_TARGETS = 256 };

struct direct_sum {
    const struct check *check;
    struct numerics numerics;
    enum signs signs;
    double factor; /* on the strengths */
    size_t count, stride, chunks;
    double *positions; /* [3][stride] */
    double *sums;      /* [chunk][column][stride] */
};

static size_t chunk_values(const struct direct_sum *sum)
{
    return sum->stride * sum->check->storage->width * sum->check->storage->targets.components;
}

static bldtt_status collect(const struct direct_sum *sum, long double **values)
{
    const size_t count = sum->check->columns * sum->count;
    *values = memory_new_zeroed(count, sizeof **values);
    if (!*values)
        return FAIL_MEMORY("checking the results");
    for (size_t i = 0; i < count; i++) {
        const double *sums = sum->sums + i / sum->count * sum->stride + i % sum->count;
        for (size_t chunk = 0; chunk < sum->chunks; chunk++)
            (*values)[i] += sums[chunk * chunk_values(sum)];
        (*values)[i] /= sum->factor;
    }
    return BLDTT_OK;
}

static bldtt_status add_sources(const struct direct_sum *sum, size_t job, struct block_view sources)
{
    const struct machine *machine = &sum->check->plan->machine;
    const size_t first = job / sum->chunks * JOB_TARGETS, left = sum->count - first;
    const struct {
        struct pair_list header;
        struct group group;
        struct span span;
    } list = {
        {1, 1}, {first, left < JOB_TARGETS ? left : JOB_TARGETS, 0, 0, 1}, {0, 0, sources.count}};
    const struct operands operands = {
        .numerics = &sum->numerics,
        .target = {sum->positions, sum->sums + job % sum->chunks * chunk_values(sum), sum->count,
                   sum->stride, 0},
        .sources = {sources},
        .source_count = 1,
        .own_block = -1,
        .list = &list,
        .scratch = memory_new(cpu_scratch_bytes(&sum->numerics, 0, 0), 1),
        .l1_bytes = machine->runtime->l1_bytes,
    };
    const bldtt_status status = operands.scratch ? machine->loops->run(STEP_PP, &operands)
                                                 : FAIL_MEMORY("checking the results");
    memory_free(operands.scratch);
    return status;
}

static bldtt_status add_block(const struct direct_sum *sum, size_t job, size_t index)
{
    const struct storage *storage = sum->check->storage;
    const struct stored_block *block = &storage->sources.particles[index];
    struct block_view view = {tree_block_coordinates(storage->sources.tree, index), block->host,
                              block->block.count, block->block.stride, 0};
    if (sum->signs == SIGNS_KEPT && sum->factor == 1)
        return add_sources(sum, job, view);

    const size_t count = (size_t)storage->width * storage->sources.components * view.stride;
    const double *given = block->host;
    double *changed = view.values = memory_new(count, sizeof *changed);
    if (!changed)
        return FAIL_MEMORY("checking the results");
    for (size_t i = 0; i < count; i++) {
        const bool flipped = sum->signs == SIGNS_SCRAMBLED &&
                             __builtin_parityll((index * count + i) * 0x9e3779b97f4a7c15);
        const double strength = sum->signs == SIGNS_KEPT ? given[i] : fabs(given[i]);
        changed[i] = sum->factor * (flipped ? -strength : strength);
    }
    const bldtt_status status = add_sources(sum, job, view);
    memory_free(changed);
    return status;
}

static bldtt_status add_chunk(void *argument, size_t job)
{
    const struct direct_sum *sum = argument;
    const size_t blocks = sum->check->storage->sources.tree->particle_block_count;
    const size_t chunk = job % sum->chunks, end = chunk_start(blocks, sum->chunks, chunk + 1);
    for (size_t b = chunk_start(blocks, sum->chunks, chunk); b < end; b++)
        TRY(add_block(sum, job, b));
    return BLDTT_OK;
}

static bldtt_status run(struct direct_sum *sum, const struct sample *sample, size_t parts,
                        long double **sums)
{
    sum->sums = sum->positions + 3 * sum->stride;
    for (size_t i = 0; i < 3 * sample->count; i++)
        sum->positions[i % 3 * sum->stride + i / 3] = sample->picks[i / 3].position[i % 3];
    TRY(parallel_for(sum->check->parallel, "check", parts * sum->chunks, add_chunk, sum));
    TRY(collect(sum, sums));
    return comm_reduce(sum->check->plan->machine.comm, REDUCE_LONG_SUM, *sums,
                       sum->check->columns * sample->count);
}

bldtt_status sum_directly(const struct check *check, const struct sample *sample, enum signs signs,
                          long double **sums)
{
    const struct plan *plan = check->plan;
    const size_t parts = (sample->count + JOB_TARGETS - 1) / JOB_TARGETS;
    const size_t blocks = check->storage->sources.tree->particle_block_count;
    const size_t chunks = 1 + (MAX_CHUNKS - 1) / (parts + !parts);
    struct direct_sum sum = {
        .check = check,
        .numerics = {plan->kernel, check->storage->width, .pairs = PAIRS_DOUBLE},
        .signs = signs,
        /* A plan in doubles could make the very same roundings. Scaling changes them all. */
        .factor = pairs_in_single(&plan->levels.numerics) ? 1 : M_SQRT1_2,
        .count = sample->count,
        .stride = particle_stride(sample->count),
        .chunks = blocks < chunks ? blocks : chunks};
    sum.numerics.kernel.table = plan->reference_table;
    sum.positions =
        memory_new_zeroed(3 * sum.stride + sum.chunks * chunk_values(&sum), sizeof(double));
    *sums = NULL;
    const bldtt_status status =
        sum.positions ? run(&sum, sample, parts, sums) : FAIL_MEMORY("checking the results");
    memory_free(sum.positions);
    return status;
}
