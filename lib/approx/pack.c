#include "approx/pack.h"

#include "base/error.h"
#include "base/memory.h"

#include <string.h>

size_t packer_reserve(struct packer *packer, size_t bytes)
{
    const size_t first = packer->reals, padded = round_up(bytes, LINE_BYTES);
    packer->reals += padded / packer->real_size;
    if (packer->set)
        memset((char *)packer_at(packer, first) + bytes, 0, padded - bytes);
    return first;
}

static struct stored_basis lay_out_basis(struct packer *packer, int side)
{
    const struct basis *basis = packer->bases[side];
    const size_t width = packer->widths[side];
    struct stored_basis stored = {.width = width};
    stored.vectors = packer_reserve(packer, width * sizeof(struct basis_vector));
    stored.values =
        packer_reserve(packer, width * basis->components * basis->node_count * packer->real_size);
    return stored;
}

static void lay_out(struct packer *packer)
{
    const bool families = packer->problem->families;
    struct operator_set header = {.rows = families ? 0 : offset_rows(packer->problem->reach)};
    packer->reals = 0;
    packer_reserve(packer, sizeof header + (families ? ORBITS * sizeof(struct orbit)
                                                     : header.rows * sizeof(struct translation)));
    header.sources = lay_out_basis(packer, SOURCES);
    header.targets = lay_out_basis(packer, TARGETS);
    if (packer->set)
        *packer->set = header;
    (families ? orbits_lay_out : translations_lay_out)(packer);
}

/* Within a parity the least vectors come first, as sums round less in that order. Vectors of zeros
 * fill the width. */
static bldtt_status write_basis(void *argument, size_t side)
{
    const struct packer *packer = argument;
    const struct basis *basis = packer->bases[side];
    const struct stored_basis *stored =
        side == SOURCES ? &packer->set->sources : &packer->set->targets;
    struct basis_vector *vectors = packer_at(packer, stored->vectors);
    const size_t length = (size_t)basis->components * basis->node_count;
    for (uint32_t k = 0; k < stored->width; k++) {
        if (k >= (uint32_t)basis->count) {
            vectors[k] = (struct basis_vector){k, basis->class_count - 1};
            memset(packer_at(packer, stored->values + k * length), 0, length * packer->real_size);
            continue;
        }
        const struct coefficient coefficient = basis->order[k];
        const struct parity_class *class = &basis->classes[coefficient.parity];
        const size_t place = class->first + class->count - 1 - coefficient.index;
        const double *weighted = matrix_column(class->fine.left, coefficient.index);
        vectors[place] = (struct basis_vector){k, coefficient.parity};
        for (size_t i = 0; i < length; i++)
            packer_store(packer, stored->values + place * length + i,
                         weighted[i] /
                             (basis->class_count * basis->nodes[i % basis->node_count].weight));
    }
    return BLDTT_OK;
}

bldtt_status operators_pack(const struct problem *problem, const struct basis *const bases[SIDES],
                            const struct coupling *couplings, double allowed,
                            struct operator_set **set, size_t *bytes)
{
    const size_t line = line_reals(problem->single);
    struct packer packer = {problem, bases, couplings, allowed, LINE_BYTES / line, .line = line};
    for (int side = 0; side < SIDES; side++)
        packer.widths[side] = round_up(bases[side]->count ? bases[side]->count : 1, line);
    lay_out(&packer);
    if (packer.reals > UINT32_MAX)
        return FAIL(BLDTT_ERROR_LIMIT, "one level's operators would hold %zu numbers",
                    packer.reals);
    packer.set = memory_new(packer.reals, packer.real_size);
    if (!packer.set)
        return FAIL_MEMORY("one level's operators");
    lay_out(&packer);
    bldtt_status status =
        parallel_for(problem->parallel, "pack_bases", SIDES, write_basis, &packer);
    if (status == BLDTT_OK)
        status = (problem->families ? orbits_write : translations_write)(&packer);
    if (status != BLDTT_OK) {
        memory_free(packer.set);
        return status;
    }
    *set = packer.set;
    *bytes = packer.reals * packer.real_size;
    return BLDTT_OK;
}
