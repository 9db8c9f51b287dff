/* Writes bases and couplings in the layout of struct operator_set. */
#ifndef BLDTT_APPROX_PACK_H
#define BLDTT_APPROX_PACK_H

#include "approx/couplings.h"

#include <math.h>

/* By families, panels are cut short for a mean square error of `allowed`. The caller releases *set
 * with memory_free(). */
bldtt_status operators_pack(const struct problem *problem, const struct basis *const bases[SIDES],
                            const struct coupling *couplings, double allowed,
                            struct operator_set **set, size_t *bytes);

/* ---- For the two forms ---- */

struct packer {
    const struct problem *problem;
    const struct basis *const *bases;
    const struct coupling *couplings;
    double allowed;
    size_t real_size, line; /* the line in reals */
    uint32_t widths[SIDES];
    size_t reals;             /* laid out so far */
    struct operator_set *set; /* NULL while the layout is only measured */
};

/* The distance of a new array. Once there is a set, its padding is 0. */
size_t packer_reserve(struct packer *packer, size_t bytes);

static inline void *packer_at(const struct packer *packer, size_t distance)
{
    return (char *)packer->set + distance * packer->real_size;
}

/* Rounding dust becomes 0, so that products of it are never slow subnormal numbers. */
static inline void packer_store(const struct packer *packer, size_t distance, double value)
{
    if (packer->problem->single)
        ((float *)packer->set)[distance] = fabs(value) < 0x1p-40 ? 0 : (float)value;
    else
        ((double *)packer->set)[distance] = value;
}

/* Each form reserves its arrays and, given a set, fills its table; and then writes the arrays. */
void translations_lay_out(struct packer *packer);
bldtt_status translations_write(struct packer *packer);
void orbits_lay_out(struct packer *packer);
bldtt_status orbits_write(struct packer *packer);

#endif
