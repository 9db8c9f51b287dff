/* What the far images of a periodic cell add. The particles give moments to their top cells, by way
 * of smaller cells, and take their results the same way back. It is all in double precision, on the
 * CPUs, and shares nothing with the proxies. */
#ifndef BLDTT_EVALUATE_FAR_FIELD_H
#define BLDTT_EVALUATE_FAR_FIELD_H

#include "evaluate/storage.h"

struct far_field {
    const struct plan *plan;
    const struct storage *storage;
    struct convolution convolution; /* of all ranks' sources */
};

/* Collective. Needs the strengths acquired. Fills a zeroed struct, which must be released whatever
 * the status. */
bldtt_status far_field_find(const struct parallel *parallel, const struct plan *plan,
                            const struct image_operator *polynomials, const struct storage *storage,
                            struct far_field *field);
void far_field_release(struct far_field *field);

/* Needs the results acquired. */
bldtt_status far_field_add(const struct parallel *parallel, const struct far_field *field);

/* One column of the results at one point of the brick. */
double far_field_at(const struct far_field *field, size_t column, const double point[3]);

/* The sum of one column of the strengths; 0 if the far images are negligible. */
double far_field_net_strength(const struct far_field *field, size_t column);

/* The particles of one block that lie in one cell. */
struct run {
    uint32_t cell, first, count; /* the first within the block */
};

/* Moves on to the next run of a block: that of a cell on `level`, or of a leaf above it. Start from
 * a zeroed run. */
bool run_advance(const struct tree *tree, size_t block, int level, struct run *run);

#endif
