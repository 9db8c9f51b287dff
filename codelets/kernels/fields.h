/* A kernel's strengths and results as fields, and what that says of each real component. */
#ifndef BLDTT_KERNELS_FIELDS_H
#define BLDTT_KERNELS_FIELDS_H

#include "table.h"

#include <bldtt.h>

#include <stdbool.h>

struct declared_field {
    bldtt_field field;
    int order;
};

struct form_fields {
    bool reciprocal;                                  /* as a matrix that may be complex */
    const struct declared_field *strengths, *results; /* a null name ends each */
};

struct component {
    /* With lengths in a unit s times larger, entry (result, strength) of G is s^(sum of the two
     * powers) times larger. All 0 for a user's kernel. */
    short power;
    uint8_t order;         /* how many derivatives it has more than the first component */
    uint8_t parity;        /* bit a is set if it changes sign when axis a is mirrored */
    uint8_t field, stride; /* its field's number, and the distance from that field's x to its y */
    /* Each is one of 1, x, y, z, xx, yy, zz, xy, xz, yz, by its place in that list. */
    uint8_t axes, derivative;
};

static inline int derivative_order(const struct component *component)
{
    return (component->derivative >= 1) + (component->derivative >= 4);
}

/* Fills in and counts the components, each followed by its derivatives up to `order`. The first has
 * that `power`. */
int fields_expand(const struct declared_field *fields, int order, int power,
                  struct component *components);

/* When axis a takes over axis from[a], component c takes over the one returned, times `sign`. */
int component_permuted(const struct component *components, int c, const int from[3], int *sign);

#endif
