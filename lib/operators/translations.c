/* The operators by pairs: two thin factors for each offset. */
#include "operators/pack.h"

#include "base/error.h"
#include "base/memory.h"
#include "operators/factors.h"

#include <string.h>

enum { GROUP_BYTES = 16, ROWS_PER_JOB = 16 };

/* The row whose factors serve this one, and the axes that they must be mirrored in. */
static int serving_row(const struct packer *packer, int row, unsigned *mirror)
{
    const struct problem *problem = packer->couplings->problem;
    int offset[3];
    offset_of_row(problem->reach, row, offset);
    *mirror = 0;
    for (int axis = 0; problem->kernel->mirrored && axis < 3; axis++) {
        *mirror |= (unsigned)(offset[axis] < 0) << axis;
        offset[axis] = abs(offset[axis]);
    }
    return offset_row(problem->reach, offset);
}

static size_t source_factor_bytes(const struct packer *packer,
                                  const struct translation *translation)
{
    return translation->source_width * round_up(translation->rank, RANK_ALIGNMENT) *
           packer->real_size;
}

static void lay_out(struct packer *packer, void *scheme)
{
    const struct factors *all = scheme;
    for (int row = 0; row < offset_rows(packer->couplings->problem->reach); row++) {
        unsigned mirror;
        const struct factors *factors = &all[serving_row(packer, row, &mirror)];
        struct translation translation = {0};
        if (factors->width[TARGETS] > 0 && factors->width[SOURCES] > 0) {
            translation.rank = factors->factor[TARGETS].columns;
            translation.source_width = round_up(factors->width[SOURCES], packer->line);
            translation.target_width = round_up(factors->width[TARGETS], packer->line);
            translation.source_factor =
                packer_reserve(packer, source_factor_bytes(packer, &translation));
            translation.target_factor = packer_reserve(
                packer, packer->real_size * translation.rank * translation.target_width);
        }
        if (packer->set)
            ((struct translation *)operator_translations(packer->set))[row] = translation;
    }
}

static void write_translation(const struct packer *packer, const struct factors *all, int row)
{
    const struct translation *translation = &operator_translations(packer->set)[row];
    const struct basis *targets = packer->couplings->bases[TARGETS],
                       *sources = packer->couplings->bases[SOURCES];
    unsigned mirror;
    const struct factors *factors = &all[serving_row(packer, row, &mirror)];
    double signs[MIRRORS];
    for (int parity = 0; parity < MIRRORS; parity++)
        signs[parity] = mirror_sign(mirror, parity);

    const size_t group = GROUP_BYTES / packer->real_size;
    const size_t padded_rank = round_up(translation->rank, RANK_ALIGNMENT);
    memset(packer_at(packer, translation->source_factor), 0,
           source_factor_bytes(packer, translation));
    for (int k = 0; k < (int)translation->source_width && k < sources->count; k++) {
        const size_t first =
            translation->source_factor + k / group * padded_rank * group + k % group;
        const double sign = signs[sources->stored[k].parity];
        for (uint32_t r = 0; r < translation->rank; r++)
            packer_store(packer, first + r * group,
                         sign * matrix_column(factors->factor[SOURCES], r)[k]);
    }
    for (uint32_t r = 0; r < translation->rank; r++) {
        const size_t first = translation->target_factor + (size_t)r * translation->target_width;
        const double *values = matrix_column(factors->factor[TARGETS], r);
        for (int k = 0; k < (int)translation->target_width; k++)
            packer_store(packer, first + k,
                         k < targets->count ? signs[targets->stored[k].parity] * values[k] : 0);
    }
}

struct writer {
    struct packer *packer;
    struct factors *factors;
};

static bldtt_status write_rows(void *argument, size_t job)
{
    const struct writer *writer = argument;
    for (size_t row = job * ROWS_PER_JOB; row < (job + 1) * ROWS_PER_JOB; row++)
        if (row < writer->packer->set->rows)
            write_translation(writer->packer, writer->factors, row);
    return BLDTT_OK;
}

static bldtt_status write_all(const struct couplings *couplings, double allowed,
                              struct writer *writer)
{
    TRY(factors_build(couplings, allowed, writer->factors));
    TRY(packer_start(couplings, lay_out, writer->factors, writer->packer));
    const size_t jobs = round_up(writer->packer->set->rows, ROWS_PER_JOB) / ROWS_PER_JOB;
    return parallel_for(couplings->problem->parallel, "pack_offsets", jobs, write_rows, writer);
}

bldtt_status pack_by_pairs(const struct couplings *couplings, double allowed, struct packer *packer)
{
    const int rows = offset_rows(couplings->problem->reach);
    struct writer writer = {packer, memory_new_zeroed(rows, sizeof *writer.factors)};
    if (!writer.factors)
        return FAIL_MEMORY("building operators");
    const bldtt_status status = write_all(couplings, allowed, &writer);
    factors_destroy(writer.factors, rows);
    memory_free(writer.factors);
    return status;
}
