/* The operators by pairs: two thin factors for each offset. */
#include "approx/pack.h"

#include "approx/sampling.h"
#include "base/memory.h"

#include <string.h>

enum { GROUP_BYTES = 16, ROWS_PER_JOB = 16 };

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

static size_t source_factor_bytes(const struct packer *packer,
                                  const struct translation *translation)
{
    return translation->source_width * round_up(translation->rank, RANK_ALIGNMENT) *
           packer->real_size;
}

void translations_lay_out(struct packer *packer)
{
    for (int row = 0; row < offset_rows(packer->problem->reach); row++) {
        unsigned mirror;
        const struct coupling *coupling = coupling_of_row(packer, row, &mirror);
        struct translation translation = {0};
        if (coupling->width[TARGETS] > 0 && coupling->width[SOURCES] > 0) {
            translation.rank = coupling->factor[TARGETS].columns;
            translation.source_width = round_up(coupling->width[SOURCES], packer->line);
            translation.target_width = round_up(coupling->width[TARGETS], packer->line);
            translation.source_factor =
                packer_reserve(packer, source_factor_bytes(packer, &translation));
            translation.target_factor = packer_reserve(
                packer, packer->real_size * translation.rank * translation.target_width);
        }
        if (packer->set)
            ((struct translation *)operator_translations(packer->set))[row] = translation;
    }
}

static void write_translation(const struct packer *packer, int row)
{
    const struct translation *translation = &operator_translations(packer->set)[row];
    const struct basis *targets = packer->bases[TARGETS], *sources = packer->bases[SOURCES];
    unsigned mirror;
    const struct coupling *coupling = coupling_of_row(packer, row, &mirror);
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
        const double sign = signs[sources->order[k].parity];
        for (uint32_t r = 0; r < translation->rank; r++)
            packer_store(packer, first + r * group,
                         sign * matrix_column(coupling->factor[SOURCES], r)[k]);
    }
    for (uint32_t r = 0; r < translation->rank; r++) {
        const size_t first = translation->target_factor + (size_t)r * translation->target_width;
        const double *values = matrix_column(coupling->factor[TARGETS], r);
        for (int k = 0; k < (int)translation->target_width; k++)
            packer_store(packer, first + k,
                         k < targets->count ? signs[targets->order[k].parity] * values[k] : 0);
    }
}

static bldtt_status write_rows(void *argument, size_t job)
{
    const struct packer *packer = argument;
    for (size_t row = job * ROWS_PER_JOB; row < (job + 1) * ROWS_PER_JOB; row++)
        if (row < packer->set->rows)
            write_translation(packer, row);
    return BLDTT_OK;
}

bldtt_status translations_write(struct packer *packer)
{
    const size_t jobs = round_up(packer->set->rows, ROWS_PER_JOB) / ROWS_PER_JOB;
    return parallel_for(packer->problem->parallel, "pack_offsets", jobs, write_rows, packer);
}
