#include "operators/pack.h"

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

static struct stored_basis lay_out_basis(struct packer *packer, int role)
{
    const struct basis *basis = packer->couplings->bases[role];
    const size_t width = packer->widths[role];
    struct stored_basis stored = {.width = width};
    stored.vectors = packer_reserve(packer, width * sizeof(struct basis_vector));
    stored.values =
        packer_reserve(packer, width * basis->components * basis->node_count * packer->real_size);
    stored.flips = packer_reserve(packer, width);
    return stored;
}

static void lay_out(struct packer *packer, scheme_layout *lay_out_scheme, void *scheme)
{
    const struct problem *problem = packer->couplings->problem;
    const bool families = problem->families;
    struct operator_set header = {.rows = families ? 0 : offset_rows(problem->reach)};
    packer->reals = 0;
    packer_reserve(packer, sizeof header + (families ? PARTS * sizeof(struct part)
                                                     : header.rows * sizeof(struct translation)));
    header.sources = lay_out_basis(packer, SOURCES);
    header.targets = lay_out_basis(packer, TARGETS);
    if (packer->set)
        *packer->set = header;
    lay_out_scheme(packer, scheme);
}

/* Within a parity the least vectors come first, as sums round less that way. Vectors of zeros
 * fill the width. */
static bldtt_status write_basis(void *argument, size_t role)
{
    const struct packer *packer = argument;
    const struct basis *basis = packer->couplings->bases[role];
    const struct stored_basis *stored =
        role == SOURCES ? &packer->set->sources : &packer->set->targets;
    struct basis_vector *vectors = packer_at(packer, stored->vectors);
    const size_t length = (size_t)basis->components * basis->node_count;
    for (uint32_t k = 0; k < stored->width; k++) {
        if (k >= (uint32_t)basis->count) {
            vectors[k] = (struct basis_vector){k, basis->class_count - 1};
            memset(packer_at(packer, stored->values + k * length), 0, length * packer->real_size);
            continue;
        }
        const struct coefficient coefficient = basis->stored[k];
        const struct parity_class *class = &basis->classes[coefficient.parity];
        const size_t place = class->first + class->count - 1 - coefficient.index;
        const double *weighted = matrix_column(class->fine.left, coefficient.index);
        vectors[place] = (struct basis_vector){k, coefficient.parity};
        for (size_t i = 0; i < length; i++)
            packer_store(packer, stored->values + place * length + i,
                         weighted[i] /
                             (basis->class_count * basis->nodes[i % basis->node_count].weight));
    }
    uint8_t *flips = packer_at(packer, stored->flips);
    for (const struct basis_vector *v = vectors; v < vectors + stored->width; v++)
        flips[v->coefficient] = (v->parity & 1) << 2 | (v->parity & 2) | v->parity >> 2;
    return BLDTT_OK;
}

bldtt_status packer_start(const struct couplings *couplings, scheme_layout *lay_out_scheme,
                          void *scheme, struct packer *packer)
{
    const size_t line = line_reals(couplings->problem->single);
    *packer = (struct packer){couplings, LINE_BYTES / line, .line = line};
    for (int role = 0; role < ROLES; role++) {
        const int count = couplings->bases[role]->count;
        packer->widths[role] = round_up(count ? count : 1, width_step(couplings->problem));
    }
    lay_out(packer, lay_out_scheme, scheme);
    if (packer->reals > UINT32_MAX)
        return FAIL(BLDTT_ERROR_LIMIT, "one level's operators would hold %zu numbers",
                    packer->reals);
    packer->set = memory_new(packer->reals, packer->real_size);
    if (!packer->set)
        return FAIL_MEMORY("one level's operators");
    lay_out(packer, lay_out_scheme, scheme);
    return parallel_for(couplings->problem->parallel, "pack_bases", ROLES, write_basis, packer);
}
