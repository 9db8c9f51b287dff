/* Draws particles from the trees of all ranks, each with a known probability. All is collective. */
#ifndef BLDTT_EVALUATE_CHECK_SAMPLE_H
#define BLDTT_EVALUATE_CHECK_SAMPLE_H

#include "evaluate/storage.h"

/* A point's probability is in proportion to `even`, plus its leaf's entry, plus the squares of its
 * scaled values. */
struct density {
    const struct tree_data *data;
    double even;
    const double *by_leaf; /* or NULL */
    bool favours_faces;    /* those two parts then crowd toward the faces of the leaf's box */
    size_t columns;
    const double *scales; /* by column */
};

struct sample {
    size_t count;
    struct pick {
        double position[3], radius;
        double weight; /* the reciprocal of its probability */
    } * picks;
    struct place {
        bool here; /* on this rank */
        uint32_t block, particle;
    } * places;
};

/* One pick from each of `count` equally likely runs of the tree's order, or none if the density is
 * 0. Samples with other seeds differ. With a seed of 0 the picks are evenly spaced, so under an
 * even density as many as there are points take each once. Release the sample whatever the status.
 */
bldtt_status sample_draw(struct comm *comm, const struct parallel *parallel,
                         const struct density *density, size_t count, size_t seed,
                         struct sample *sample);
void sample_release(struct sample *sample);

/* A tree's values at the picks, as [column][pick]. The caller frees them whatever the status. */
bldtt_status sample_values(struct comm *comm, const struct sample *sample,
                           const struct tree_data *data, size_t columns, long double **values);

#endif
