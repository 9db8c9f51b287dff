#include "evaluate/check/reference.h"

#include "base/memory.h"

#include <math.h>
#include <string.h>

/* A job takes so many targets and a chunk of the source blocks. */
enum { JOB_TARGETS = 256 };

struct direct_sum {
    const struct check *check;
    struct numerics numerics;
    enum signs signs;
    double factor; /* on the strengths */
    size_t count, stride, chunks;
    double *positions;    /* [4][stride], with the radii */
    double *sums;         /* [chunk][column][stride] */
    struct images images; /* the near ones, in a periodic cell */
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

static bldtt_status add_pairs(const struct direct_sum *sum, struct block_view targets,
                              struct span to, struct block_view sources, struct span from)
{
    const struct machine *machine = &sum->check->plan->machine;
    const struct {
        struct pair_list header;
        struct group group;
        struct span span;
    } list = {{1, 1}, {to.first, to.count, 0, 0, 1}, from};
    const struct operands operands = {
        .numerics = &sum->numerics,
        .target = targets,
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

/* Images of the picks, which meet a run of sources as its images meet the picks. */
struct stand_ins {
    uint32_t count, picks[JOB_TARGETS];
    double positions[4][JOB_TARGETS];
    double sums[];
};

static bldtt_status flush_stand_ins(const struct direct_sum *sum, struct stand_ins *images,
                                    struct block_view sources, struct run run, double *sums)
{
    const size_t columns = chunk_values(sum) / sum->stride;
    if (images->count == 0)
        return BLDTT_OK;
    memset(images->sums, 0, columns * JOB_TARGETS * sizeof *sums);
    TRY(add_pairs(
        sum, (struct block_view){images->positions, images->sums, images->count, JOB_TARGETS, 0},
        (struct span){0, 0, images->count}, sources, (struct span){0, run.first, run.count}));
    for (size_t c = 0; c < columns; c++)
        for (uint32_t i = 0; i < images->count; i++)
            sums[c * sum->stride + images->picks[i]] += images->sums[c * JOB_TARGETS + i];
    images->count = 0;
    return BLDTT_OK;
}

static bldtt_status add_near_images(const struct direct_sum *sum, struct span picks,
                                    struct block_view sources, struct run run,
                                    struct stand_ins *images, double *sums)
{
    const double *center = sum->check->storage->sources.tree->boxes[run.cell].center;
    const int near = sum->check->far_field->convolution.polynomials->near;
    for (uint32_t k = picks.first; k < picks.first + picks.count; k++) {
        for (size_t i = 0; i < sum->images.count; i++) {
            bool is_near = true;
            for (size_t row = 0; row < 4; row++) {
                const double x = sum->positions[row * sum->stride + k],
                             shift = row < 3 ? sum->images.shifts[i][row] : 0;
                images->positions[row][images->count] = x - shift;
                is_near &= row == 3 || fabs(floor(x) - shift - floor(center[row])) <= near;
            }
            images->picks[images->count] = k;
            if (is_near && ++images->count == JOB_TARGETS)
                TRY(flush_stand_ins(sum, images, sources, run, sums));
        }
    }
    return flush_stand_ins(sum, images, sources, run, sums);
}

static bldtt_status add_sources(const struct direct_sum *sum, size_t job, size_t block,
                                struct block_view sources)
{
    const size_t first = job / sum->chunks * JOB_TARGETS, left = sum->count - first;
    const struct span picks = {0, first, left < JOB_TARGETS ? left : JOB_TARGETS};
    double *sums = sum->sums + job % sum->chunks * chunk_values(sum);
    if (!sum->check->far_field)
        return add_pairs(sum, (struct block_view){sum->positions, sums, sum->count, sum->stride, 0},
                         picks, sources, (struct span){0, 0, sources.count});

    const struct geometry *geometry = sum->check->plan->geometry;
    struct stand_ins *images = memory_new_zeroed(
        1, sizeof *images + chunk_values(sum) / sum->stride * sizeof(double[JOB_TARGETS]));
    bldtt_status status = images ? BLDTT_OK : FAIL_MEMORY("checking the results");
    for (struct run run = {0};
         status == BLDTT_OK &&
         run_advance(geometry->sources, block, geometry->points.brick.level, &run);)
        status = add_near_images(sum, picks, sources, run, images, sums);
    memory_free(images);
    return status;
}

static bldtt_status add_block(const struct direct_sum *sum, size_t job, size_t index)
{
    const struct storage *storage = sum->check->storage;
    const struct stored_block *block = &storage->sources.particles[index];
    struct block_view view = {tree_block_coordinates(storage->sources.tree, index), block->host,
                              block->block.count, block->block.stride, 0};
    if (sum->signs == SIGNS_KEPT && sum->factor == 1)
        return add_sources(sum, job, index, view);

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
    const bldtt_status status = add_sources(sum, job, index, view);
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
    sum->sums = sum->positions + 4 * sum->stride;
    for (size_t k = 0; k < sample->count; k++)
        for (size_t row = 0; row < 4; row++)
            sum->positions[row * sum->stride + k] =
                row < 3 ? sample->picks[k].position[row] : sample->picks[k].radius;
    const struct far_field *far = sum->check->far_field;
    if (far)
        TRY(brick_near_images(far->convolution.brick, far->convolution.polynomials->near,
                              &sum->images));
    TRY(parallel_for(sum->check->parallel, "check", parts * sum->chunks, add_chunk, sum));
    TRY(collect(sum, sums));
    for (size_t i = 0; far && sum->signs == SIGNS_KEPT && i < sum->check->columns * sample->count;
         i++)
        if (sample->places[i % sample->count].here)
            (*sums)[i] +=
                far_field_at(far, i / sample->count, sample->picks[i % sample->count].position);
    return comm_reduce(sum->check->plan->machine.comm, REDUCE_LONG_SUM, *sums,
                       sum->check->columns * sample->count);
}

bldtt_status reference_prepare(struct check *check, struct far_field *field)
{
    const struct image_operator *polynomials = check->plan->periodic.reference.polynomials;
    *field = (struct far_field){0};
    check->far_field = polynomials ? field : NULL;
    return polynomials
               ? far_field_find(check->parallel, check->plan, polynomials, check->storage, field)
               : BLDTT_OK;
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
        memory_new_zeroed(4 * sum.stride + sum.chunks * chunk_values(&sum), sizeof(double));
    *sums = NULL;
    const bldtt_status status =
        sum.positions ? run(&sum, sample, parts, sums) : FAIL_MEMORY("checking the results");
    memory_free(sum.positions);
    memory_free(sum.images.shifts);
    return status;
}
