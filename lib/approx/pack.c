#include "approx/pack.h"

#include "approx/sampling.h"
#include "base/error.h"
#include "base/memory.h"

#include <string.h>

enum { LINE_BYTES = 64, GROUP_BYTES = 16, ROWS_PER_JOB = 16 };

struct packer {
    const struct problem *problem;
    const struct basis *const *bases;
    const struct coupling *couplings;
    size_t real_size;
    int line; /* in reals */
    struct operator_set *set;
};

/* Rounding dust becomes 0, so that products of it are never slow subnormal numbers. */
static float to_single(double value)
{
    return fabs(value) < 0x1p-40 ? 0 : (float)value;
}

static void store(const struct packer *packer, size_t index, double value)
{
    if (packer->problem->single)
        ((float *)packer->set)[index] = to_single(value);
    else
        ((double *)packer->set)[index] = value;
}

static void clear(const struct packer *packer, size_t first, size_t count)
{
    memset((char *)packer->set + first * packer->real_size, 0, count * packer->real_size);
}

/* The coupling that serves a row, and the axes that it must be mirrored in. */
static const struct coupling *coupling_of_row(const struct packer *packer, int row,
                                              unsigned *mirror)
{
    int offset[3];
    offset_of_row(packer->problem->reach, row, offset);
    *mirror = 0;
    for (int axis = 0; packer->problem->kernel->mirrored && axis < 3; axis++) {
        *mirror |= (unsigned)(offset[axis] < 0) << axis;
        offset[axis] = abs(offset[axis]);
    }
    return &packer->couplings[offset_row(packer->problem->reach, offset)];
}

static size_t grid_reals(const struct packer *packer, int side)
{
    return packer->bases[side]->components * grid_stride(packer->problem->degree);
}

static size_t source_factor_reals(const struct translation *translation)
{
    return translation->source_width * round_up(translation->rank, RANK_ALIGNMENT);
}

static size_t reserve(size_t *reals, size_t count)
{
    *reals += count;
    return *reals - count;
}

static uint32_t basis_width(const struct packer *packer, int side)
{
    return round_up(packer->bases[side]->count ? packer->bases[side]->count : 1, packer->line);
}

/* Returns the size in reals, and fills `translations` unless it is NULL. */
static size_t lay_out(const struct packer *packer, struct operator_set *set,
                      struct translation *translations)
{
    const int rows = offset_rows(packer->problem->reach);
    size_t reals =
        round_up(sizeof *set + rows * sizeof *translations, LINE_BYTES) / packer->real_size;
    *set = (struct operator_set){.rows = rows,
                                 .source_width = basis_width(packer, SOURCES),
                                 .target_width = basis_width(packer, TARGETS)};
    set->compress = reserve(&reals, grid_reals(packer, SOURCES) * set->source_width);
    set->expand = reserve(&reals, grid_reals(packer, TARGETS) * set->target_width);
    for (int row = 0; row < rows; row++) {
        unsigned mirror;
        const struct coupling *coupling = coupling_of_row(packer, row, &mirror);
        struct translation translation = {0};
        if (coupling->width[TARGETS] > 0 && coupling->width[SOURCES] > 0) {
            translation.rank = coupling->factor[TARGETS].columns;
            translation.source_width = round_up(coupling->width[SOURCES], packer->line);
            translation.target_width = round_up(coupling->width[TARGETS], packer->line);
            translation.source_factor = reserve(&reals, source_factor_reals(&translation));
            translation.target_factor =
                reserve(&reals, (size_t)translation.rank * translation.target_width);
        }
        if (translations)
            translations[row] = translation;
    }
    return reals;
}

static void write_translation(const struct packer *packer, int row)
{
    const struct translation *translation = &operator_translations(packer->set)[row];
    const struct basis *targets = packer->bases[TARGETS], *sources = packer->bases[SOURCES];
    unsigned mirror;
    const struct coupling *coupling = coupling_of_row(packer, row, &mirror);
    double signs[MAX_CLASSES];
    for (int parity = 0; parity < MAX_CLASSES; parity++)
        signs[parity] = mirror_sign(mirror, parity);

    const size_t group = GROUP_BYTES / packer->real_size;
    const size_t padded_rank = round_up(translation->rank, RANK_ALIGNMENT);
    clear(packer, translation->source_factor, source_factor_reals(translation));
    for (int k = 0; k < (int)translation->source_width && k < sources->count; k++) {
        const size_t first =
            translation->source_factor + k / group * padded_rank * group + k % group;
        const double sign = signs[sources->order[k].parity];
        for (uint32_t r = 0; r < translation->rank; r++)
            store(packer, first + r * group, sign * matrix_column(coupling->factor[SOURCES], r)[k]);
    }
    for (uint32_t r = 0; r < translation->rank; r++) {
        const size_t first = translation->target_factor + (size_t)r * translation->target_width;
        const double *values = matrix_column(coupling->factor[TARGETS], r);
        for (int k = 0; k < (int)translation->target_width; k++)
            store(packer, first + k,
                  k < targets->count ? signs[targets->order[k].parity] * values[k] : 0);
    }
}

static bldtt_status write_translations(void *argument, size_t job)
{
    const struct packer *packer = argument;
    for (size_t row = job * ROWS_PER_JOB; row < (job + 1) * ROWS_PER_JOB; row++)
        if (row < packer->set->rows)
            write_translation(packer, row);
    return BLDTT_OK;
}

/* Writes one cache line's worth of vectors: columns of `compress`, or rows of `expand`. */
static bldtt_status write_vectors(void *argument, size_t job)
{
    const struct packer *packer = argument;
    const struct operator_set *set = packer->set;
    const size_t line = packer->line, source_jobs = set->source_width / line;
    const int side = job < source_jobs ? SOURCES : TARGETS;
    const struct basis *basis = packer->bases[side];
    const size_t first = (side == SOURCES ? job : job - source_jobs) * line;
    const size_t length = grid_reals(packer, side);
    double *values = memory_new_zeroed(line * length, sizeof *values);
    if (!values)
        return FAIL_MEMORY("building operators");
    for (size_t k = 0; k < line && first + k < (size_t)basis->count; k++)
        basis_unfold(basis, packer->problem->degree, basis->order[first + k], values + k * length);
    if (side == SOURCES) {
        for (size_t i = 0; i < length; i++)
            for (size_t k = 0; k < line; k++)
                store(packer, set->compress + i * set->source_width + first + k,
                      values[k * length + i]);
    } else {
        for (size_t i = 0; i < line * length; i++)
            store(packer, set->expand + first * length + i, values[i]);
    }
    memory_free(values);
    return BLDTT_OK;
}

static bldtt_status write_all(struct packer *packer)
{
    struct operator_set *set = packer->set;
    const struct parallel *parallel = packer->problem->parallel;
    TRY(parallel_for(parallel, "pack_offsets", round_up(set->rows, ROWS_PER_JOB) / ROWS_PER_JOB,
                     write_translations, packer));
    return parallel_for(parallel, "pack_bases",
                        (set->source_width + set->target_width) / packer->line, write_vectors,
                        packer);
}

bldtt_status operators_pack(const struct problem *problem, const struct basis *const bases[SIDES],
                            const struct coupling *couplings, struct operator_set **set,
                            size_t *bytes)
{
    const int line = line_reals(problem->single);
    struct packer packer = {problem, bases, couplings, LINE_BYTES / line, line, NULL};
    struct operator_set header;
    const size_t reals = lay_out(&packer, &header, NULL);
    if (reals > UINT32_MAX)
        return FAIL(BLDTT_ERROR_LIMIT, "one level's operators would hold %zu numbers", reals);
    packer.set = memory_new(reals, packer.real_size);
    if (!packer.set)
        return FAIL_MEMORY("one level's operators");
    clear(&packer, 0, header.compress);
    lay_out(&packer, packer.set, (struct translation *)(packer.set + 1));
    const bldtt_status status = write_all(&packer);
    if (status != BLDTT_OK) {
        memory_free(packer.set);
        return status;
    }
    *set = packer.set;
    *bytes = reals * packer.real_size;
    return BLDTT_OK;
}
