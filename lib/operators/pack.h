/* Writes a set of operators in the layout of layout.h. */
#ifndef BLDTT_OPERATORS_PACK_H
#define BLDTT_OPERATORS_PACK_H

#include "operators/couplings.h"

struct packer {
    const struct couplings *couplings;
    size_t real_size, line; /* the line in reals */
    uint32_t widths[ROLES];
    size_t reals;             /* laid out so far */
    struct operator_set *set; /* NULL while the layout is only measured */
};

/* The two schemes. Each fills a zeroed packer, whose set the caller releases with memory_free()
 * whatever the status. `allowed` is a mean square error over the list. */
bldtt_status pack_by_pairs(const struct couplings *couplings, double allowed,
                           struct packer *packer);
bldtt_status pack_by_families(const struct couplings *couplings, double allowed,
                              struct packer *packer);

/* ---- For those two ---- */

/* Reserves a scheme's arrays and, once there is a set, fills in its table. */
typedef void scheme_layout(struct packer *packer, void *scheme);

/* Allocates the set, and writes all but the scheme's arrays. */
bldtt_status packer_start(const struct couplings *couplings, scheme_layout *lay_out_scheme,
                          void *scheme, struct packer *packer);

/* The distance of a new array, whose padding is 0. */
size_t packer_reserve(struct packer *packer, size_t bytes);

static inline void *packer_at(const struct packer *packer, size_t distance)
{
    return (char *)packer->set + distance * packer->real_size;
}

/* Rounding dust becomes 0, so that products of it are never slow subnormal numbers. */
static inline void packer_store(const struct packer *packer, size_t distance, double value)
{
    if (packer->real_size == sizeof(float))
        ((float *)packer->set)[distance] = fabs(value) < 0x1p-40 ? 0 : (float)value;
    else
        ((double *)packer->set)[distance] = value;
}

#endif
